/* forkrev gdb: the real gdb as a child, and this process as its server. */

#include <sys/socket.h>

#include <err.h>
#include <fnmatch.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../command.h"
#include "../helper.h"
#include "../text.h"
#include "../usage.h"
#include "server.h"

static const char help[] =
    "usage: forkrev gdb [GDB-OPTION ...] PROGRAM\n"
    "       forkrev gdb [GDB-OPTION ...] --args PROGRAM [ARGUMENT ...]\n\n"
    "Debug a program built by `forkrev cc`, forward and backward.  It is "
    "stopped at\n"
    "its start, so `continue` runs it.  reverse-continue, reverse-step, "
    "reverse-next,\n"
    "reverse-finish and reverse-stepi work, and `help forkrev` lists more "
    "commands.\n\n"
    "  FORKREV_SNAPSHOTS  the most snapshots to keep (32)\n"
    "  FORKREV_GDB        the gdb to run (gdb)\n\n"
    "Examples:\n"
    "  forkrev gdb --args ./prog input.txt\n"
    "  forkrev gdb -batch -ex continue -ex 'watch -l p' -ex reverse-continue "
    "./prog";

static const char commands[] = {
#include "commands.inc"
	0
};

/* gdb's options take one dash or two, and their value after '=' or apart. */
static bool
is_option(const char *word, const char *names)
{
	return fnmatch(text_format("-?(-)@(%s)", names).text, word,
		   FNM_EXTMATCH) == 0;
}

/*
 * Find the program and its arguments among gdb's.  Without --args it has none,
 * and the result is `alone`, which must hold two null pointers.
 */
static char **
find_program(char **words, char **alone)
{
	for (; *words != NULL; words++) {
		if (is_option(*words, "args"))
			return words + 1;
		if (is_option(*words, "@(p|pid|c|core)?(=*)"))
			usage_error(
			    "'%s': a running process or a core has no history",
			    text_excerpt(*words).text);
		if (is_option(*words, "se|e|exec"))
			alone[0] = words[1];
		else if (is_option(*words, "@(se|e|exec)=*"))
			alone[0] = strchr(*words, '=') + 1;
		else if ((*words)[0] != '-' && alone[0] == NULL)
			alone[0] = *words;
		if (words[1] != NULL &&
		    is_option(*words,
			"ex|iex|eiex|x|ix|eix|?(init-|early-init-)?(eval-)"
			"command|se|e|exec|s|symbols|"
			"d|directory|D|data-directory|cd|i|interpreter|ui|t|"
			"tty|b|baud|l|annotate"))
			words++;
	}
	return alone;
}

static void
write_script(const char *socket_path)
{
	struct path python = helper_file("commands.py"),
		    script = helper_file("start.gdb");
	FILE *out = fopen(python.text, "w");

	if (out == NULL || fputs(commands, out) < 0 || fclose(out) != 0)
		err(1, "%s", python.text);
	if (strchr(socket_path, '\n') != NULL)
		errx(1, "TMPDIR has a line break in it");
	if ((out = fopen(script.text, "w")) == NULL ||
	    fprintf(out,
		"set sysroot /\nset remotetimeout unlimited\ntarget remote "
		"%s\nsource %s\n",
		socket_path, python.text) < 0 ||
	    fclose(out) != 0)
		err(1, "%s", script.text);
}

/* Returns the connection, or -1 if gdb ends first, as after a bad option. */
static int
await_gdb(int listener)
{
	struct pollfd wanted = { listener, POLLIN, 0 };

	while (poll(&wanted, 1, 50) <= 0) {
		if (!helper_is_running())
			return -1;
	}
	return accept(listener, NULL, NULL);
}

int
gdb_main(int argc, char **argv)
{
	const char *gdb = getenv("FORKREV_GDB"), **words;
	struct path socket_path, script;
	char **program, *alone[2] = { NULL, NULL };
	struct session *session;
	int listener, connection;

	if (argc == 2 && is_option(argv[1], "help|h")) {
		puts(help);
		return 0;
	}
	if (*(program = find_program(argv + 1, alone)) == NULL)
		usage_error("no program given");
	session = server_open(program, false);
	socket_path = helper_file("socket");
	script = helper_file("start.gdb");
	write_script(socket_path.text);
	listener = server_listen(socket_path.text);

	if ((words = calloc((size_t)argc + 3, sizeof *words)) == NULL)
		err(1, NULL);
	words[0] = gdb != NULL && gdb[0] != '\0' ? gdb : "gdb";
	words[1] = "-x";
	words[2] = script.text;
	memcpy(words + 3, argv + 1, (size_t)argc * sizeof *words);
	helper_start(words);
	free(words);
	connection = await_gdb(listener);
	close(listener);
	if (connection >= 0) {
		server_serve(session, connection, connection);
		close(connection);
	}
	return helper_wait();
}
