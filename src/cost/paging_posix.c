/* POSIX has no huge pages, and does not tell which pages are shared. */

#include <math.h>

#include "paging.h"

void
paging_advise(char *start, size_t size, bool huge)
{
	(void)start;
	(void)size;
	(void)huge;
}

void
paging_populate(char *start, size_t size)
{
	(void)start;
	(void)size;
}

struct paging_range
paging_range(const char *start, size_t size)
{
	(void)start;
	(void)size;
	return (struct paging_range){ NAN, NAN };
}

struct paging_family
paging_family(int children)
{
	(void)children;
	return (struct paging_family){ NAN, NAN };
}
