/*
 * The ways to take a snapshot that `forkrev cost` compares: a fork, the page
 * journal and a full copy.  Each fills in a struct method, so a trial treats
 * them alike.  A method keeps its state in statics, since each trial has a
 * process of its own and opens one method, once.
 */

#ifndef COST_METHOD_H
#define COST_METHOD_H

#include "setup.h"

enum { FORK, JOURNAL, COPY, METHODS };

struct prediction {
	double copied, faults; /* bytes and page faults in each round */
	double held;	       /* bytes held by the state and all snapshots */
	int children;
};

struct method {
	const char *name;
	struct prediction (*predict)(const struct setup *setup);

	/* These return NULL, or why the method cannot go on. */
	const char *(*open)(const struct setup *setup, const char *state);
	const char *(*take)(int slot);

	/* NULL if the next snapshot simply overwrites the slot. */
	void (*release)(int slot);
	void (*close)(void);

	/* The bytes that the last take() copied; NULL if it copies none. */
	double (*stored)(void);
};

extern const struct method method_fork, method_journal, method_copy;

static inline const struct method *
method_get(int index)
{
	return index == FORK ? &method_fork :
	    index == JOURNAL ? &method_journal :
			       &method_copy;
}

#endif
