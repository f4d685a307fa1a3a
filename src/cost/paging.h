/*
 * What the kernel can be told about pages, and what it reports of them.  There
 * is one implementation for Linux, paging_linux.c, and one for other systems,
 * paging_posix.c.  Amounts are in bytes, and NAN where the system does not
 * tell.
 */

#ifndef COST_PAGING_H
#define COST_PAGING_H

#include <stdbool.h>
#include <stddef.h>

struct paging_range {
	double owned; /* resident, and shared with no other process */
	double huge;
};

struct paging_family {
	double rss, pss;
};

/* Ask for huge pages, or for none. */
void paging_advise(char *start, size_t size, bool huge);

/* Bring the pages in without a fault for each, where that is possible. */
void paging_populate(char *start, size_t size);

/* Sum over the mappings that begin in the range. */
struct paging_range paging_range(const char *start, size_t size);

/*
 * Sum over this process and its children.  The result is NAN unless exactly
 * `children` of them are found.
 */
struct paging_family paging_family(int children);

#endif
