/* A fresh child owns exactly the pages that it has written. */

#include <sys/param.h>

#include <fcntl.h>
#include <unistd.h>

#include "os/io.h"
#include "os/os.h"

/* Bits of an entry of /proc/self/pagemap. */
#define PRESENT	    ((uint64_t)1 << 63)
#define SWAPPED	    ((uint64_t)1 << 62)
#define FILE_BACKED ((uint64_t)1 << 61)
#define EXCLUSIVE   ((uint64_t)1 << 56)

int
os_written_open(void)
{
	return io_keep(open("/proc/self/pagemap", O_RDONLY));
}

/* Swap hides who owns a page. */
static bool
may_be_written(uint64_t entry)
{
	return (entry & SWAPPED) != 0 ||
	    (entry & (PRESENT | FILE_BACKED | EXCLUSIVE)) ==
	    (PRESENT | EXCLUSIVE);
}

bool
os_written_scan(int pagemap, uintptr_t start, uintptr_t end,
    void (*visit)(uintptr_t, uintptr_t, void *), void *data)
{
	uint64_t entries[2048];
	uintptr_t size = (uintptr_t)sysconf(_SC_PAGESIZE);
	uintptr_t page = start / size, last = (end + size - 1) / size;

	while (page < last) {
		size_t count =
		    MIN(last - page, sizeof entries / sizeof *entries);

		if (pread(pagemap, entries, count * sizeof *entries,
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
