/* forkrev cc: the compiler, with a software clock in each basic block. */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../command.h"
#include "../helper.h"
#include "../usage.h"
#include "compiler.h"

static const char help[] = "usage: forkrev cc [COMPILER] ARGUMENT ...\n\n"
			   "Compile a program for `forkrev gdb`.  The "
			   "arguments are the compiler's own,\n"
			   "and the program also runs by itself.  The compiler "
			   "is the one named first, or\n"
			   "$FORKREV_CC, or else $CC, $CXX or $FC (cc, c++, "
			   "gfortran) by the inputs.\n\n"
			   "Examples:\n"
			   "  forkrev cc -g -O0 prog.c -o prog\n"
			   "  forkrev cc clang++ -g -O2 prog.cc -o prog\n"
			   "  make CC='forkrev cc' CXX='forkrev cc c++'";

/* Link-time optimisation is off, since its code would bypass our assembler. */
static const char *const for_gcc[] = { "-fsanitize-coverage=trace-pc",
	"-fno-lto", NULL };
static const char *const for_clang[] = { "-Qunused-arguments", "-fno-lto",
	"-fno-integrated-as", "-Xclang", "-fsanitize-coverage-type=3",
	"-Xclang", "-fsanitize-coverage-trace-pc", "-Xclang",
	"-fsanitize-coverage-no-prune", NULL };

int
cc_main(int argc, char **argv)
{
	const char *compiler, **words;
	size_t count = 0;
	bool inputs = false;

	if (argc < 2)
		usage_error("no input given");
	if (argc == 2 && strcmp(argv[1], "--help") == 0) {
		puts(help);
		return 0;
	}
	argv++;
	compiler = compiler_is_named(*argv) ? *argv++ : compiler_choose(argv);
	if ((words = calloc((size_t)argc + 16, sizeof *words)) == NULL)
		err(1, NULL);
	/* The compiler looks in this folder first, and finds us as `as`. */
	if (symlink(helper_self().text, helper_file("as").text) != 0)
		err(1, "%s", helper_file("as").text);
	words[count++] = compiler;
	words[count++] = "-B";
	words[count++] = helper_folder();
	for (; *argv != NULL; argv++) {
		inputs = inputs || (*argv)[0] != '-' || (*argv)[1] == '\0';
		words[count++] = *argv;
	}
	for (const char *const *flag = compiler_is_clang(compiler) ? for_clang :
								     for_gcc;
	     *flag != NULL; flag++)
		words[count++] = *flag;
	/*
	 * Bind symbols at load time, so that stepping through the first use of
	 * a library function does not lead through the dynamic linker.
	 */
	if (inputs)
		words[count] = "-Wl,-z,now";
	helper_start(words);
	free(words);
	return helper_wait();
}
