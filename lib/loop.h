#ifndef LOOP_H
#define LOOP_H

#include "run.h"

/* What a macro or forkrev_reverse() asks for. */
struct loop {
	int64_t steps;
	bool conditional;
	const struct forkrev_function *function;
	void *data;
	const char *name, *file; /* of the macro or function; of its call */
	int line;
};

/* The run, in the anchor.  NULL in the caller, when the loop is over. */
struct forkrev_run_ *loop_begin(struct forkrev *rev, const struct loop *loop);

#endif
