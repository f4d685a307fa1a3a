#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <bsd/string.h>

#include "os/io.h"
#include "os/os.h"
#include "os/proc.h"

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif
#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25
#endif

static void
second_number(char *line, void *data)
{
	*(uint64_t *)data = strtoull(line + strcspn(line, " "), NULL, 10);
}

uint64_t
os_memory_resident(void)
{
	struct rusage usage;
	uint64_t pages = 0;

	if (proc_lines("/proc/self/statm", second_number, &pages))
		return pages * os_page_size();
	if (getrusage(RUSAGE_SELF, &usage) != 0)
		return 0;
	return (uint64_t)usage.ru_maxrss * 1024;
}

uint64_t
os_memory_private(void)
{
	uint64_t kilobytes;

	if (proc_number(
		"/proc/self/smaps_rollup", "Private_Dirty:", &kilobytes))
		return kilobytes * 1024;
	return os_memory_resident();
}

/* Where each version of cgroups keeps its figures. */
static const struct cgroup {
	const char *controller, *root, *limit, *usage, *reclaimable;
} cgroups[] = {
	{ "::", "/sys/fs/cgroup", "memory.max", "memory.current",
	    "inactive_file " },
	{ ":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes",
	    "memory.usage_in_bytes", "total_inactive_file " },
};

static bool
cgroup_number(
    const char *folder, const char *file, const char *key, uint64_t *number)
{
	char path[PATH_MAX + 32];

	snprintf(path, sizeof path, "%s/%s", folder, file);
	return proc_number(path, key, number);
}

/* The limit of any ancestor binds, so climb to the root. */
static void
cgroup_room(const struct cgroup *cgroup, const char *group, uint64_t *room)
{
	char folder[PATH_MAX];

	snprintf(folder, sizeof folder, "%s%s", cgroup->root, group);
	for (; strlen(folder) >= strlen(cgroup->root);
	     *strrchr(folder, '/') = '\0') {
		uint64_t limit, usage, reclaimable;

		if (!cgroup_number(folder, cgroup->limit, "", &limit) ||
		    limit > INT64_MAX / 2)
			continue;
		cgroup_number(folder, cgroup->usage, "", &usage);
		cgroup_number(
		    folder, "memory.stat", cgroup->reclaimable, &reclaimable);
		limit += reclaimable;
		limit = limit > usage ? limit - usage : 0;
		if (limit < *room)
			*room = limit;
	}
}

static void
cgroup_line(char *line, void *room)
{
	for (size_t i = 0; i < sizeof cgroups / sizeof *cgroups; i++) {
		const char *found = strstr(line, cgroups[i].controller);

		if (found != NULL)
			cgroup_room(&cgroups[i],
			    found + strlen(cgroups[i].controller), room);
	}
}

uint64_t
os_memory_available(void)
{
	uint64_t room;

	if (proc_number("/proc/meminfo", "MemAvailable:", &room))
		room *= 1024;
	else
		room = (uint64_t)sysconf(_SC_AVPHYS_PAGES) * os_page_size();
	proc_lines("/proc/self/cgroup", cgroup_line, &room);
	return room;
}

void
os_memory_huge(char *address, size_t size, bool shared)
{
	if (shared)
		os_memory_share_huge(address, size, madvise);
	else
		madvise(address, size, MADV_HUGEPAGE);
}

/*
 * Shared memory usually ignores MADV_HUGEPAGE.  But once one small page exists,
 * MADV_COLLAPSE makes a huge page around it.
 */
void
os_memory_share_huge(
    char *address, size_t size, int (*advise)(void *, size_t, int))
{
	for (char *page = address; page < address + size;
	     page += os_huge_page_size()) {
		(void)*(volatile char *)page;
		if (advise(page, os_huge_page_size(), MADV_COLLAPSE) != 0)
			advise(page, os_huge_page_size(), MADV_POPULATE_WRITE);
	}
}

void
os_memory_undumped(void *address, size_t size)
{
	madvise(address, size, MADV_DONTDUMP);
}

void
os_memory_discard(void *address, size_t size)
{
	if (madvise(address, size, MADV_REMOVE) != 0)
		madvise(address, size, MADV_DONTNEED);
}

bool
os_memory_present(void *address, size_t size, unsigned char *pages)
{
	return mincore(address, size, pages) == 0;
}

struct listing {
	void (*visit)(const struct os_mapping *, void *);
	void *data;
	bool advice;
	struct os_mapping mapping;
	char name[256];
};

static char *
next_field(char *text)
{
	text += strcspn(text, " ");
	return text + strspn(text, " ");
}

static void
mapping_line(char *line, void *data)
{
	struct listing *listing = data;
	struct os_mapping *mapping = &listing->mapping;
	char *field;

	if (strncmp(line, "VmFlags:", 8) == 0) {
		/*
		 * libc keeps random bytes in droppable memory, and copes with
		 * its loss.
		 */
		if (strstr(line, " wf") != NULL && strstr(line, " dp") == NULL)
			mapping->advice = "MADV_WIPEONFORK";
		if (strstr(line, " dc") != NULL)
			mapping->advice = "MADV_DONTFORK";
		mapping->device =
		    strstr(line, " io") != NULL || strstr(line, " pf") != NULL;
		listing->visit(mapping, listing->data);
	}
	if (line[strspn(line, "0123456789abcdef")] != '-')
		return;
	*mapping = (struct os_mapping){ .name = listing->name };
	mapping->start = strtoul(line, &field, 16);
	mapping->end = strtoul(field + 1, &field, 16);
	field++;
	mapping->readable = field[0] == 'r';
	mapping->writable = field[1] == 'w';
	mapping->executable = field[2] == 'x';
	mapping->shared = field[3] == 's';
	field = next_field(next_field(next_field(field)));
	strlcpy(listing->name, next_field(field), sizeof listing->name);
	if (!listing->advice)
		listing->visit(mapping, listing->data);
}

bool
os_mappings(
    bool advice, void (*visit)(const struct os_mapping *, void *), void *data)
{
	struct listing listing = { visit, data, advice, { 0 }, "" };

	return proc_lines(advice ? "/proc/self/smaps" : "/proc/self/maps",
	    mapping_line, &listing);
}

int
os_processors(void)
{
	cpu_set_t set;

	if (sched_getaffinity(0, sizeof set, &set) == 0)
		return CPU_COUNT(&set);
	return CPU_SETSIZE;
}

int
os_thread_count(void)
{
	struct stat status;

	if (stat("/proc/self/task", &status) != 0 || status.st_nlink < 3)
		return 1;
	return (int)status.st_nlink - 2;
}

void
os_adopt_orphans(void)
{
	prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0);
}

void
os_die_with_reader(int pipe_end, bool on)
{
	if (on) {
		fcntl(pipe_end, F_SETOWN, getpid());
		fcntl(pipe_end, F_SETSIG, SIGKILL);
	}
	fcntl(pipe_end, F_SETFL, on ? O_ASYNC : 0);
}

void
os_widen_pipe(int pipe_end, size_t size)
{
	fcntl(pipe_end, F_SETPIPE_SZ, (int)size);
}

void
os_descriptors(void (*visit)(int, void *), void *data)
{
	uint64_t table;

	if (!proc_number("/proc/self/status", "FDSize:", &table))
		table = 1024;
	io_each_open((int)table, visit, data);
}

void
os_descriptor_path(int fd, char *path, size_t size)
{
	char link[32];
	ssize_t length;

	snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
	length = readlink(link, path, size - 1);
	path[length > 0 ? length : 0] = '\0';
}
