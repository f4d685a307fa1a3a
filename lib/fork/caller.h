/*
 * The caller's side of the process tree.  The caller runs no block and is no
 * snapshot: its signal handlers go on running, and its adjoints must survive a
 * failure.  It forks the root process, which holds the initial state.
 */

#ifndef FORK_CALLER_H
#define FORK_CALLER_H

#include "engine/adjoints.h"
#include "fork/process.h"

struct caller {
	struct process *process;
	struct adjoints *adjoints;
	const struct regions_stage *stage; /* gets the adjoint regions */

	/*
	 * Wait until the pipe has something to say.  False if the caller has
	 * run the program's code by then, and so lost the initial state.
	 */
	bool (*wait)(void *data, int pipe);
	void *data;
};

/*
 * Returns true in the root process.  Returns false in the caller, when all the
 * adjoints have arrived or the loop has failed.
 */
bool caller_run(const struct caller *caller);

#endif
