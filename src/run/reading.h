/*
 * A loop as the channel shows it.  The program can write anything there, so
 * each number is brought into range and each text is ended and made printable.
 */

#ifndef RUN_READING_H
#define RUN_READING_H

#include "report/channel.h"
#include "report/figures.h"

struct reading {
	char site[sizeof((struct loop_slot *)0)->site];
	int64_t began;
	pid_t pid;
	int processors, schedule, workers; /* as they were given */
	bool fork_only, unknown_length, records;

	struct plan plan;
	bool checking, turned, failed, memory_bound;
	int64_t step, reversed, memory;
	int64_t nested, nested_failures;
	bool all_listed;
	struct sampled sampled;
	struct figures figures;
	char notes[NOTES][SUMMARY_TEXT];
};

/* With `own` NULL, use the samples in the loop's summary. */
void reading_take(struct reading *reading, const struct channel *channel,
    int slot, const struct sampled *own);

/* How far the first pass has come, and after it the reversal. */
int64_t reading_step(const struct reading *reading);

/* Whether the optimum is what its schedule aims at. */
bool reading_is_binomial(const struct reading *reading);

#endif
