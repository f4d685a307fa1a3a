/* forkrev serve: the debugging server by itself, for an IDE. */

#include <sys/socket.h>

#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "../command.h"
#include "../usage.h"
#include "server.h"

static const char help[] =
    "usage: forkrev serve [--socket PATH] [--] PROGRAM [ARGUMENT ...]\n\n"
    "Speak gdb's remote protocol, with reverse execution, for a program built "
    "by\n"
    "`forkrev cc`.  No network port is opened.\n\n"
    "  --socket PATH  serve one connection on a UNIX socket that only you can "
    "use\n\n"
    "Without it the protocol runs over standard input and output; the program "
    "then\n"
    "reads /dev/null and writes to standard error.\n\n"
    "Examples, in gdb:\n"
    "  target remote | forkrev serve ./prog input.txt\n"
    "  target remote /tmp/prog.socket";

/* Static because a signal handler removes the socket. */
static const char *listening_path;

static void
remove_socket_and_die(int number)
{
	unlink(listening_path);
	signal(number, SIG_DFL);
	raise(number);
}

static int
await_connection(const char *socket_path)
{
	static const int fatal[] = { SIGHUP, SIGINT, SIGTERM };
	int listener = server_listen(socket_path), connection;

	listening_path = socket_path;
	for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++)
		signal(fatal[i], remove_socket_and_die);
	connection = accept(listener, NULL, NULL);
	for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++)
		signal(fatal[i], SIG_DFL);
	unlink(socket_path);
	if (connection < 0)
		err(1, "%s", socket_path);
	close(listener);
	return connection;
}

int
serve_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ "socket", required_argument, NULL, 's' }, { NULL, 0, NULL, 0 }
	};
	const char *socket_path = NULL;
	struct session *session;
	int option, connection;

	while ((option = usage_option(argc, argv, "+:hs:", options)) != -1) {
		if (option == 'h') {
			puts(help);
			return 0;
		}
		socket_path = optarg;
	}
	if (optind == argc)
		usage_error("no program given");
	session = server_open(argv + optind, socket_path == NULL);
	if (socket_path == NULL) {
		server_serve(session, STDIN_FILENO, STDOUT_FILENO);
		return 0;
	}
	connection = await_connection(socket_path);
	server_serve(session, connection, connection);
	return 0;
}
