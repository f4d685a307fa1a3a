/*
 * What the steps of a loop cost, measured in its first pass and its first
 * reversals, to plan for several workers.  A loop's processes share it.
 */

#ifndef WORKERS_TIMING_H
#define WORKERS_TIMING_H

#include <stdbool.h>
#include <stdint.h>

/* Times are in nanoseconds. */
struct timing {
	/* The first pass. */
	int64_t steps, tasks, forward;

	/* Its first few tasks: their time on the clock, and on processors. */
	int64_t sampled, busy;

	int reversals;	 /* segments that have been timed */
	int64_t reverse; /* 1024 times a step's time in the quickest reversal */

	/* The shortest pause between a reversal and the next task. */
	int64_t restore;

	int64_t ended; /* when the last task ended, if it was a reversal */

	/* The two clocks at the start of the running task. */
	int64_t wall, processor;
};

/* At the start of each task, and at the end of an advance or a reversal. */
void timing_start(struct timing *timing);
void timing_advanced(struct timing *timing, int64_t steps);
void timing_reversed(struct timing *timing, int64_t steps);

/* Once this holds, nothing more is measured. */
bool timing_is_known(const struct timing *timing);

/*
 * The rest use floating point, so the program's flags and traps must be held.
 */

/*
 * Seconds for one step.  `cold` is an estimate of what only the first pass
 * pays.
 */
double timing_forward(const struct timing *timing, int64_t cold);
double timing_reverse(const struct timing *timing);

/* How many workers the processors can keep going, with steps like these. */
int timing_workers(const struct timing *timing, int wanted);

#endif
