#include <sys/stat.h>

#include <err.h>
#include <errno.h>
#include <libgen.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "output.h"

void
output_flush(void)
{
	if (fflush(stdout) != 0)
		err(1, "standard output");
	if (ferror(stdout))
		errx(1, "standard output: write error");
}

bool
output_is_standard(const char *path)
{
	struct stat file, standard;

	return strcmp(path, "-") == 0 ||
	    (stat(path, &file) == 0 && fstat(STDOUT_FILENO, &standard) == 0 &&
		file.st_dev == standard.st_dev &&
		file.st_ino == standard.st_ino);
}

/* The name of `entry` in the folder that holds `path`; free it. */
static char *
output_beside(const char *path, const char *entry)
{
	char *copy = strdup(path), *name;

	if (copy == NULL || asprintf(&name, "%s/%s", dirname(copy), entry) < 0)
		err(1, "%s", path);
	free(copy);
	return name;
}

void
output_check(const char *path)
{
	struct stat file;
	char *folder;

	if (output_is_standard(path))
		return;
	if (lstat(path, &file) == 0) {
		if (stat(path, &file) != 0 || access(path, W_OK) != 0)
			err(1, "%s", path);
		if (S_ISDIR(file.st_mode))
			errx(1, "%s: %s", path, strerror(EISDIR));
		return;
	}
	if (errno != ENOENT)
		err(1, "%s", path);
	folder = output_beside(path, ".");
	if (access(folder, W_OK) != 0)
		err(1, "%s", path);
	free(folder);
}

/* Write and close. */
static bool
output_fill(FILE *stream, const char *bytes, size_t size)
{
	bool written;

	if (stream == NULL)
		return false;
	written = fwrite(bytes, 1, size, stream) == size;
	return fclose(stream) == 0 && written;
}

/* Signals wait, so that none can leave the draft behind. */
static void
output_replace(const char *path, mode_t mode, const char *bytes, size_t size)
{
	char *draft = output_beside(path, ".forkrev-XXXXXX");
	sigset_t all, before;
	int fd;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	if ((fd = mkstemp(draft)) < 0)
		err(1, "%s", path);
	fchmod(fd, mode); /* Some file systems have no modes. */
	if (!output_fill(fdopen(fd, "w"), bytes, size) ||
	    rename(draft, path) != 0) {
		warn("%s", path);
		unlink(draft);
		exit(1);
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
	free(draft);
}

void
output_save(const char *path, const char *bytes, size_t size)
{
	struct stat file;

	if (output_is_standard(path)) {
		fwrite(bytes, 1, size, stdout);
		output_flush();
	} else if (stat(path, &file) != 0) {
		mode_t mask = umask(0);

		umask(mask);
		output_replace(path, 0666 & ~mask, bytes, size);
	} else if (S_ISREG(file.st_mode)) {
		char *target = realpath(path, NULL);

		if (target == NULL)
			err(1, "%s", path);
		output_replace(target, file.st_mode & 0777, bytes, size);
		free(target);
	} else if (!output_fill(fopen(path, "w"), bytes, size))
		err(1, "%s", path);
}
