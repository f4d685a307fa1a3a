/* The forkrev command. */

#include <err.h>
#include <stdio.h>
#include <string.h>

int
main(int argc, char **argv)
{
	if (argc == 2 && strcmp(argv[1], "--version") == 0)
		puts(PACKAGE_STRING);
	else if (argc == 2 && strcmp(argv[1], "--help") == 0)
		puts("usage: forkrev --help | --version");
	else
		errx(2, "unknown call; try forkrev --help");
	if (fflush(stdout) != 0)
		err(1, "standard output");
	return 0;
}
