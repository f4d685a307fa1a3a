/*
 * What the command line of `forkrev plan` asks for.  The options are checked
 * once, here, and the answers read only this struct.  An option that is not
 * given is 0 or NULL, unless its member says otherwise.
 */

#ifndef PLAN_REQUEST_H
#define PLAN_REQUEST_H

#include <stdbool.h>
#include <stdint.h>

#include "../text.h"

struct request {
	int64_t steps, height;
	int64_t snapshots;   /* given, or what the memory holds */
	int64_t repetitions; /* -1 if not given */
	int64_t memory, state;
	int workers;
	double reverse; /* a reversal's cost in advances; 0 to ignore time */
	const char *schedule, *svg;
	const char *costs_name;
	double *costs;		/* one for each step; the caller frees them */
	struct phrase parallel; /* "parallel:N", with N from `reverse` */
	bool compare, actions, json;
};

/* Check the options and read the costs.  --help and --version end here. */
void request_parse(struct request *request, int argc, char **argv);

bool request_is_parallel(const char *schedule);

#endif
