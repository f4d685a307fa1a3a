/*
 * What a loop has taken of the machine.  No replay would repeat these figures.
 * Times are in nanoseconds, and 0 stands for what was not measured.
 */

#ifndef REPORT_USAGE_H
#define REPORT_USAGE_H

#include <stdint.h>

/* What the time of a loop is divided among. */
enum share {
	SHARE_FIRST_PASS,
	SHARE_REPLAY,
	SHARE_REVERSE,
	SHARE_JOURNAL,
	SHARE_FORK,
	SHARE_CHECK,
	SHARES
};

/* What `forkrev run` has found by looking at the loop from time to time. */
struct sampled {
	int64_t samples, times[SHARES];
	int64_t weighings; /* times that it has added up the memory */
	int64_t peak_bytes;
	int64_t snapshot_bytes; /* the mean size of the forked snapshots */
};

struct usage {
	int64_t wall, user, system;
	int64_t faults, fault_bytes;
	struct sampled sampled;
};

/* The clock, and the kernel's account of this process's ended children. */
struct usage usage_so_far(void);

/* Fill in how much those figures have grown since `before`. */
void usage_since(struct usage *usage, const struct usage *before);

#endif
