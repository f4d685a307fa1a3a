/*
 * `forkrev cc` runs as the assembler too.  -fsanitize-coverage has made each
 * basic block call a function.  This replaces each of those instructions by an
 * inline tick, and passes the text on to the real assembler.
 */

#include <sys/wait.h>

#include <ctype.h>
#include <err.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../command.h"
#include "../debug/tick.h"

#define CALLBACK "__sanitizer_cov_trace_pc"

#define TEXT(...)      #__VA_ARGS__
#define BYTES(...)     ".byte " TEXT(__VA_ARGS__) "; "
#define NUMBER(number) TEXT(number)

/*
 * The tick is written as bytes, which suit both AT&T and Intel syntax, and on
 * one line, which keeps the line numbers.
 */
static void
put_tick(FILE *out, unsigned long serial)
{
	fprintf(out,
	    "\t%s.long .Lforkrev_slow%lu - .Lforkrev_back%lu; "
	    ".Lforkrev_back%lu: %s",
	    BYTES(TICK_BYTES), serial, serial, serial, BYTES(TICK_BACK_BYTES));
	fprintf(out,
	    ".subsection 99; .Lforkrev_slow%lu: %s"
	    ".long .Lforkrev_back%lu - . - 4; %s.subsection 0",
	    serial, BYTES(TICK_SLOW_BYTES), serial, BYTES(TICK_JUMP_BYTES));
}

/* Whether the line is this instruction, with the callback as its operand. */
static bool
is_transfer(const char *line, const char *mnemonic)
{
	size_t length = strlen(mnemonic);

	line += strspn(line, " \t");
	if (strncmp(line, mnemonic, length) != 0)
		return false;
	line += length + (line[length] == 'q');
	return isspace((unsigned char)*line);
}

static void
rewrite(FILE *in, FILE *out)
{
	unsigned long ticks = 0;
	bool mentioned = false;
	size_t capacity = 0;
	char *line = NULL;

	while (getline(&line, &capacity, in) > 0) {
		const char *name = strstr(line, CALLBACK);

		if (name != NULL && name[strlen(CALLBACK)] == '_')
			name = NULL;
		if (name != NULL &&
		    (is_transfer(line, "call") || is_transfer(line, "jmp"))) {
			put_tick(out, ticks++);
			fputs(is_transfer(line, "jmp") ? "; ret\n" : "\n", out);
		} else {
			mentioned = mentioned || name != NULL;
			fputs(line, out);
		}
	}
	free(line);
	/*
	 * A conditional jump and the large code model still need a real
	 * function.
	 */
	if (mentioned) {
		fputs("\n.text; " CALLBACK ":", out);
		put_tick(out, ticks);
		fputs("; ret", out);
	}
	fputs("\n.section .note.forkrev, \"a\", @note; .balign 4; "
	      ".long 8, 0, " NUMBER(TICK_NOTE_TYPE) "; .asciz \"" TICK_NOTE
						    "\"\n",
	    out);
}

/*
 * Open the input, and take it out of the arguments.  The compiler names its one
 * input last, or pipes it.
 */
static FILE *
take_input(int argc, char **argv)
{
	char *last = argv[argc - 1];
	FILE *in;

	if (argc < 2 || last[0] == '-' || strcmp(argv[argc - 2], "-o") == 0)
		return stdin;
	if ((in = fopen(last, "r")) == NULL)
		err(1, "%s", last);
	argv[argc - 1] = NULL;
	return in;
}

int
assemble_main(int argc, char **argv)
{
	char name[] = "as";
	bool only_prints = false;
	int ends[2], status;
	FILE *in, *out;
	pid_t child;

	argv[0] = name;
	for (int i = 1; i < argc; i++) {
		if (strcmp(argv[i], "--32") == 0 ||
		    strcmp(argv[i], "--x32") == 0)
			errx(1, "reverse debugging needs 64-bit x86 code");
		only_prints = only_prints ||
		    strcmp(argv[i], "--version") == 0 ||
		    strcmp(argv[i], "--help") == 0;
	}
	in = only_prints ? NULL : take_input(argc, argv);
	if (pipe(ends) != 0 || (child = fork()) < 0)
		err(1, "cannot start the assembler");
	if (child == 0) {
		dup2(ends[0], STDIN_FILENO);
		close(ends[0]);
		close(ends[1]);
		execvp(name, argv);
		err(1, "%s", name);
	}
	close(ends[0]);
	signal(SIGPIPE, SIG_IGN);
	if ((out = fdopen(ends[1], "w")) == NULL)
		err(1, "cannot feed the assembler");
	if (in != NULL)
		rewrite(in, out);
	fclose(out);
	if (in != NULL && (ferror(in) || fclose(in) != 0))
		errx(1, "cannot read the compiler's output");
	return waitpid(child, &status, 0) == child && status == 0 ? 0 : 1;
}
