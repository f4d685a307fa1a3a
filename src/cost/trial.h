/*
 * A trial measures one method at one setup, or else the time to send data down
 * a pipe.  It warms up, then times rounds of a snapshot and its writes, and
 * reports medians and quartiles.  A figure that could not be measured is NAN.
 */

#ifndef COST_TRIAL_H
#define COST_TRIAL_H

#include "method.h"

#define TRIAL_LEAST_ROUNDS 5
#define TRIAL_MOST_ROUNDS  1000

struct spread {
	double median, low, high; /* low and high are the quartiles */
};

/* Times are in seconds, and amounts of memory in bytes. */
struct result {
	char missing[128]; /* why there are no figures, or "" */
	int rounds;
	struct spread pause, later, release, total, faults;
	struct spread plain; /* the same writes with no snapshot */
	double warmup, close;
	double copied, huge, rss, pss;
};

enum { PAUSE, LATER, RELEASE, TOTAL, FAULTS, SERIES };

/*
 * A trial must lie in shared memory.  There the command can read it, and
 * writing to it adds nothing to a snapshot.
 */
struct trial {
	struct setup setup;
	const struct method *method; /* NULL to send setup.size down a pipe */
	int rounds;		     /* 0 for as many as a short time allows */
	volatile double done;	     /* the progress, from 0 to 1 */
	struct result result;
	double samples[SERIES][TRIAL_MOST_ROUNDS];
};

/* Leave a result that has nothing but the reason. */
void trial_give_up(struct trial *trial, const char *why);

/* Run the trial.  The process is fit for nothing else afterwards. */
void trial_run(struct trial *trial);

#endif
