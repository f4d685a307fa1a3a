#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <err.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "compiler.h"

static const struct language {
	const char *variable, *compiler, *endings, *symbols[3];
} languages[] = {
	{ "FC", "gfortran", "*.@([fF]|[fF]90|[fF]95|[fF]03|[fF]08|for|FOR)",
	    { "_gfortran_" } },
	{ "CXX", "c++", "*.@(cc|cpp|cxx|c++|C|ii)",
	    { "_ZSt", "_ZNS", "__gxx_personality" } },
	{ "CC", "cc", "", { NULL } },
};

bool
compiler_is_named(const char *word)
{
	const char *slash = strrchr(word, '/');

	return word[0] != '-' &&
	    fnmatch("?(*-)@(cc|c++|gcc|g++|gfortran|clang|clang++)?(-[0-9]*([0-"
		    "9.]))",
		slash != NULL ? slash + 1 : word, FNM_EXTMATCH) == 0;
}

/*
 * Whether the file is an object or archive that uses the language's runtime,
 * and so must be linked by that language's compiler.
 */
static bool
object_needs(const char *path, const struct language *language)
{
	struct stat status;
	bool found = false;
	void *bytes;
	int fd;

	if (fnmatch("*.[oa]", path, 0) != 0 || (fd = open(path, O_RDONLY)) < 0)
		return false;
	if (fstat(fd, &status) == 0 &&
	    (bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE,
		 fd, 0)) != MAP_FAILED) {
		for (size_t i = 0; i < 3 && language->symbols[i] != NULL; i++)
			found = found ||
			    memmem(bytes, (size_t)status.st_size,
				language->symbols[i],
				strlen(language->symbols[i])) != NULL;
		munmap(bytes, (size_t)status.st_size);
	}
	close(fd);
	return found;
}

static bool
inputs_need(const struct language *language, char *const *arguments)
{
	for (; *arguments != NULL; arguments++) {
		if (strcmp(*arguments, "-o") == 0 && arguments[1] != NULL)
			arguments++;
		else if (fnmatch(language->endings, *arguments, FNM_EXTMATCH) ==
			0 ||
		    object_needs(*arguments, language))
			return true;
	}
	return false;
}

const char *
compiler_choose(char *const *arguments)
{
	const struct language *language = languages;
	const char *named = getenv("FORKREV_CC");

	if (named != NULL && named[0] != '\0')
		return named;
	while (
	    language->symbols[0] != NULL && !inputs_need(language, arguments))
		language++;
	/* Under make, the variable may well name this very command. */
	named = getenv(language->variable);
	return named != NULL && strchr(named, ' ') == NULL &&
		compiler_is_named(named) ?
	    named :
	    language->compiler;
}

bool
compiler_is_clang(const char *compiler)
{
	char text[512] = "";
	int ends[2];
	pid_t child;
	FILE *answer;

	if (pipe(ends) != 0 || (child = fork()) < 0)
		err(1, "cannot start %s", compiler);
	if (child == 0) {
		dup2(ends[1], STDOUT_FILENO);
		execlp(compiler, compiler, "--version", (char *)NULL);
		_exit(1);
	}
	close(ends[1]);
	if ((answer = fdopen(ends[0], "r")) != NULL) {
		text[fread(text, 1, sizeof text - 1, answer)] = '\0';
		fclose(answer);
	}
	waitpid(child, NULL, 0);
	return strstr(text, "clang") != NULL;
}
