#include <sys/mman.h>
#include <sys/wait.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../text.h"
#include "os/proc.h"
#include "paging.h"

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

struct reading {
	uintptr_t start, end;
	bool inside, found;
	struct paging_range range;
};

struct totals {
	struct paging_family family;
	int children;
};

void
paging_advise(char *start, size_t size, bool huge)
{
	madvise(start, size, huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
	madvise(start, size, MADV_UNMERGEABLE);
}

void
paging_populate(char *start, size_t size)
{
	madvise(start, size, MADV_POPULATE_WRITE);
}

static double
paging_field(const char *line, const char *key)
{
	size_t length = strlen(key);

	if (strncmp(line, key, length) != 0)
		return 0;
	return 1024 * strtod(line + length, NULL);
}

static void
paging_line(char *line, void *data)
{
	struct reading *reading = data;
	char *end;
	uintptr_t address = strtoul(line, &end, 16);

	if (*end == '-') {
		reading->inside =
		    address >= reading->start && address < reading->end;
		reading->found |= reading->inside;
	} else if (reading->inside) {
		reading->range.owned += paging_field(line, "Private_Dirty:") +
		    paging_field(line, "Private_Clean:");
		reading->range.huge += paging_field(line, "AnonHugePages:");
	}
}

struct paging_range
paging_range(const char *start, size_t size)
{
	struct reading reading = { .start = (uintptr_t)start,
		.end = (uintptr_t)start + size };

	if (!proc_lines("/proc/self/smaps", paging_line, &reading) ||
	    !reading.found)
		return (struct paging_range){ NAN, NAN };
	return reading.range;
}

static void
paging_total(char *line, void *data)
{
	struct paging_family *family = data;

	family->rss += paging_field(line, "Rss:");
	family->pss += paging_field(line, "Pss:");
}

static void
paging_add(struct paging_family *family, const char *process)
{
	if (!proc_lines(text_format("/proc/%s/smaps_rollup", process).text,
		paging_total, family))
		*family = (struct paging_family){ NAN, NAN };
}

/*
 * Add the process if it is our child.  Not every kernel lists children, so the
 * test is whether it can be waited for.
 */
static void
paging_visit(int pid, void *data)
{
	struct totals *totals = data;
	siginfo_t info;

	if (pid > 0 &&
	    waitid(P_PID, (id_t)pid, &info,
		WEXITED | WNOHANG | WNOWAIT | __WALL) == 0) {
		paging_add(&totals->family, text_format("%d", pid).text);
		totals->children++;
	}
}

struct paging_family
paging_family(int children)
{
	struct totals totals = { 0 };

	paging_add(&totals.family, "self");
	if (!proc_entries("/proc", paging_visit, &totals) ||
	    totals.children != children)
		return (struct paging_family){ NAN, NAN };
	return totals.family;
}
