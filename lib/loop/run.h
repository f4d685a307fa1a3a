/*
 * A run is one execution of a loop, as one process sees it.  It lives in the
 * arena, so a fork copies it and a journal leaves it alone.  It is a collection
 * of parts, and each is written only by the file that has its name.
 */

#ifndef LOOP_RUN_H
#define LOOP_RUN_H

#include "effects/call.h"
#include "effects/effects.h"
#include "engine/engine.h"
#include "fork/mappings.h"
#include "fork/process.h"
#include "loop/engines.h"
#include "loop/length.h"
#include "loop/planning.h"
#include "loop/request.h"
#include "loop/routines.h"
#include "loop/taping.h"
#include "loop/values.h"
#include "loop/walk.h"

/* What loop.c sets up in the caller.  It stays as it is. */
struct loop {
	struct request request;
	const struct forkrev_run_ *outer; /* or NULL */
	struct engine_parts parts;
	struct mappings *mappings;
	bool records; /* with the value stack or the tape */

	/* In shared memory. */
	char *results;
	struct effects_reach *reach;
	struct call_link *link;
};

struct forkrev_run_ {
	struct loop loop;
	struct walk walk;
	struct length length;
	struct values values;
	struct planning planning;
	struct taping taping;
	struct routines routines;
	struct engines engines;

	struct report report;
	struct arena arena, shared;
	struct budget budget;
	struct adjoints adjoints;
	struct tape tape;
	struct process process;
};

/*
 * The innermost run that this process is part of, other than as its caller; or
 * NULL.
 */
extern struct forkrev_run_ *run_current;

#endif
