/*
 * A source of written pages tells which pages this process may have written
 * since it shared them with a fork.  It may name too many, but never too few.
 */

#ifndef OS_WRITTEN_H
#define OS_WRITTEN_H

#include <stdbool.h>
#include <stdint.h>

struct written {
	const struct written_ops *ops; /* NULL while closed */
	int fd;			       /* a kept descriptor */
	long mark; /* the source's own record of its last answer */
};

struct written_ops {
	/* Get ready to tell about this mapping. */
	void (*track)(struct written *, uintptr_t start, uintptr_t end);

	/*
	 * False if no page has been written for the first time since it was
	 * last asked.
	 */
	bool (*has_news)(struct written *);

	/* Visit the written parts of a range, in order.  False on failure. */
	bool (*scan)(struct written *, uintptr_t start, uintptr_t end,
	    void (*visit)(uintptr_t, uintptr_t, void *), void *data);

	/* In a fork: tell about this process from now on.  False on failure. */
	bool (*forked)(struct written *);

	void (*close)(struct written *);
};

/* Open the best source that the system has; false if it has none. */
bool written_open(struct written *written);

#endif
