/*
 * A forked child and its pipe.  The child writes one reply byte before anything
 * else, so an end of file in its place means that it has died.  A child dies
 * with its parent.
 */

#ifndef FORK_CHILD_H
#define FORK_CHILD_H

#include <sys/types.h>

#include "report/report.h"

/* A process's ends of its connections upward; -1 for none. */
struct links {
	struct report *report;
	int pipe;   /* to the parent */
	int socket; /* to the parent, for evictions */
	int caller; /* hangs up when the caller has gone */
	bool wide;  /* the adjoints deserve a larger pipe */
};

/* The parent's ends. */
struct child {
	pid_t pid; /* 0 in the child itself */
	int pipe, socket;
};

enum reply {
	REPLY_NONE,	/* the child has died */
	REPLY_DONE,	/* it exits, with nothing to hand back */
	REPLY_ADJOINTS, /* they follow, and then it exits */

	/* Workers have taken its range over, and need the parent too. */
	REPLY_WORKERS,

	REPLY_RETRY /* it exits, and asks for its work to be started again */
};

/* The wait status of a child that someone else has waited for. */
#define CHILD_UNKNOWN (-1)

/* In the caller. */
void child_begin(
    struct links *links, struct report *report, size_t adjoint_bytes);

/* In the root process: keep the pipe that hangs up when the caller has gone. */
void child_set_caller(struct links *links, int pipe);

/*
 * False, with errno, if there is no child.  The purpose goes to the debug log.
 */
bool child_fork(struct links *links, struct child *child, bool with_socket,
    const char *purpose);

/* In a new child: close an older sibling's descriptors. */
void child_forget(struct child *child);

/*
 * A tied child is killed when its parent closes or reads the pipe, so it unties
 * itself before it writes.
 */
void child_untie(const struct links *links);
void child_tie(const struct links *links);

/* In the child: block signals, untie, and reply.  It vanishes if that fails. */
void child_reply(const struct links *links, enum reply reply);

/* In the child: vanish if the parent or the caller has gone. */
void child_check_ancestors(const struct links *links);

/* End this process, whose work is done. */
_Noreturn void child_exit(const struct links *links);

/*
 * End this process.  To its parent, if it lives, that is a loss to recover
 * from.
 */
_Noreturn void child_vanish(void);

/* In the parent: wait for the reply. */
enum reply child_read_reply(const struct child *child);

/*
 * Close the child's descriptors, wait for its end, and return its wait status.
 */
int child_reap(struct child *child);

/*
 * The same just after a read from its pipe has failed, perhaps through no fault
 * of the child's.
 */
int child_reap_silent(struct child *child);

/* After a death: wait, for a limited time, until the descendants have gone. */
void child_reap_orphans(void);

#endif
