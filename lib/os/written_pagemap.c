/*
 * Written pages from /proc/self/pagemap.  A write to a page that a fork shares
 * copies it, so the pages that only this process maps are the written ones.
 */

#include <sys/mman.h>
#include <sys/param.h>
#include <sys/resource.h>

#include <fcntl.h>
#include <unistd.h>

#include "os/io.h"
#include "os/os.h"
#include "os/written.h"

#define PAGEMAP "/proc/self/pagemap"

/* Bits of an entry of /proc/self/pagemap. */
#define PRESENT	    ((uint64_t)1 << 63)
#define SWAPPED	    ((uint64_t)1 << 62)
#define FILE_BACKED ((uint64_t)1 << 61)
#define EXCLUSIVE   ((uint64_t)1 << 56)

/*
 * Page merging (KSM) would make a written page look shared.  A collapse into a
 * huge page would let the next write pass without a fault.
 */
static void
track(struct written *written, uintptr_t start, uintptr_t end)
{
	(void)written;
	madvise((void *)start, end - start, MADV_NOHUGEPAGE);
	madvise((void *)start, end - start, MADV_UNMERGEABLE);
}

/*
 * The first write to any page is a fault, and the mark is the count of those.
 */
static bool
has_news(struct written *written)
{
	struct rusage usage;
	long seen = written->mark;

	if (getrusage(RUSAGE_SELF, &usage) != 0)
		return true;
	written->mark = usage.ru_minflt + usage.ru_majflt;
	return written->mark != seen;
}

/* The entry of a swapped page does not tell whether it is shared. */
static bool
may_be_written(uint64_t entry)
{
	return (entry & SWAPPED) != 0 ||
	    (entry & (PRESENT | FILE_BACKED | EXCLUSIVE)) ==
	    (PRESENT | EXCLUSIVE);
}

static bool
scan(struct written *written, uintptr_t start, uintptr_t end,
    void (*visit)(uintptr_t, uintptr_t, void *), void *data)
{
	uint64_t entries[2048];
	uintptr_t size = os_page_size();
	uintptr_t page = start / size, last = (end + size - 1) / size;

	while (page < last) {
		size_t count =
		    MIN(last - page, sizeof entries / sizeof *entries);

		if (pread(written->fd, entries, count * sizeof *entries,
			(off_t)(page * sizeof *entries)) !=
		    (ssize_t)(count * sizeof *entries))
			return false;
		for (size_t i = 0; i < count; i++) {
			size_t first = i;

			while (i < count && may_be_written(entries[i]))
				i++;
			if (i > first)
				visit(MAX((page + first) * size, start),
				    MIN((page + i) * size, end), data);
		}
		page += count;
	}
	return true;
}

/* The number must stay, since snapshots hold the list of kept descriptors. */
static bool
forked(struct written *written)
{
	int own = open(PAGEMAP, O_RDONLY);
	bool moved = own >= 0 && dup3(own, written->fd, O_CLOEXEC) >= 0;

	if (own >= 0)
		close(own);
	written->mark = -1;
	return moved;
}

static void
close_source(struct written *written)
{
	io_close(&written->fd);
	written->ops = NULL;
}

bool
written_open(struct written *written)
{
	static const struct written_ops ops = { track, has_news, scan, forked,
		close_source };
	int fd = io_keep(open(PAGEMAP, O_RDONLY));

	*written = (struct written){ fd >= 0 ? &ops : NULL, fd, -1 };
	return fd >= 0;
}
