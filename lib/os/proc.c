#include <sys/syscall.h>

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "os/proc.h"

bool
proc_lines(const char *path, void (*visit)(char *, void *), void *data)
{
	char buffer[8192], *line, *newline;
	size_t kept = 0;
	ssize_t got;
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return false;
	while ((got = read(fd, buffer + kept, sizeof buffer - 1 - kept)) != 0) {
		if (got < 0 && errno == EINTR)
			continue;
		if (got < 0)
			break;
		buffer[kept + (size_t)got] = '\0';
		for (line = buffer; (newline = strchr(line, '\n')) != NULL;
		     line = newline + 1) {
			*newline = '\0';
			visit(line, data);
		}
		kept = strlen(line);
		memmove(buffer, line, kept);
	}
	close(fd);
	return got == 0 && kept == 0;
}

struct search {
	const char *key;
	uint64_t number;
	bool found;
};

static void
match(char *line, void *data)
{
	struct search *search = data;
	size_t length = strlen(search->key);
	char *end;

	if (search->found || strncmp(line, search->key, length) != 0)
		return;
	search->number = strtoull(line + length, &end, 10);
	search->found = end != line + length;
}

bool
proc_number(const char *path, const char *key, uint64_t *number)
{
	struct search search = { .key = key };

	proc_lines(path, match, &search);
	*number = search.number;
	return search.found;
}

bool
proc_entries(const char *path, void (*visit)(int, void *), void *data)
{
	/* On Linux a struct dirent is laid out as the kernel writes it. */
	struct dirent buffer[8];
	long got;
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return false;
	while ((got = syscall(SYS_getdents64, fd, buffer, sizeof buffer)) > 0) {
		for (long at = 0; at < got;) {
			const struct dirent *entry =
			    (const void *)((char *)buffer + at);

			if (entry->d_name[0] != '.')
				visit(
				    (int)strtol(entry->d_name, NULL, 10), data);
			at += entry->d_reclen;
		}
	}
	close(fd);
	return got == 0;
}
