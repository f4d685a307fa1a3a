/*
 * A group is a set of programs, such as MPI ranks, whose loops succeed or fail
 * together.  This is all that libforkrev and libforkrev-mpi know of each other.
 */

#ifndef LOOP_GROUP_H
#define LOOP_GROUP_H

#include <stdbool.h>

#include "forkrev.h"

#define GROUP_TEXT 640

struct forkrev_verdict_ {
	int status;
	char message[GROUP_TEXT];
};

struct forkrev_group_ {
	/*
	 * In the caller, once for each loop and before any region changes:
	 * replace this program's verdict by the group's.  Steps are -1 if they
	 * need not be the same in all programs.
	 */
	void (*agree)(struct forkrev_group_ *group,
	    struct forkrev_verdict_ *verdict, int64_t steps);

	/* In each loop's root process, before any block. */
	void (*in_root)(void);

	/* When the context is freed. */
	void (*release)(struct forkrev_group_ *group);

	/* Whether the shared mapping of this name is the group's own. */
	bool (*owns)(const char *name);

	int threads;	/* its own; forkrev_join_() counts them */
	int neighbours; /* programs on this machine, this one included */
};

/* Set the context's group.  A status refuses every loop, for that reason. */
int forkrev_join_(struct forkrev *rev, struct forkrev_group_ *group, int status,
    const char *reason);

/* Where a program stands, as far as the whole group must agree on it. */
struct forkrev_place_ {
	struct forkrev_group_ *group; /* or NULL */
	bool in_loop;
	bool foreign; /* the outermost loop has another context */
	int phase;    /* or 0 */
	int64_t step;
};

struct forkrev_place_ forkrev_locate_(const struct forkrev *rev);

/* End the running loop, or else set the context's status and return it. */
int forkrev_refuse_(struct forkrev *rev, int status, const char *message);

#endif
