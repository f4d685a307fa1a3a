/*
 * The summary says how a loop stands and, in the end, how it went.  All
 * processes of the loop share it, and `forkrev run` reads it meanwhile.
 * Afterwards the context keeps a copy.  Only lib/report writes it, except that
 * lib/plan writes the plan.
 */

#ifndef REPORT_SUMMARY_H
#define REPORT_SUMMARY_H

#include <stdatomic.h>
#include <stddef.h>

#include "plan/plan.h"
#include "report/usage.h"

#define SUMMARY_TEXT	640
#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

enum counter {
	COUNTER_FORKS,
	COUNTER_SAVES,
	COUNTER_PIPED_BYTES,
	COUNTER_RECOVERIES,

	/* How often the budget has lowered the snapshots. */
	COUNTER_MEMORY_CUTS,

	/* These hold the largest value so far. */
	COUNTER_SNAPSHOTS,
	COUNTER_WORKERS,

	/* The bytes of one step on the value stack and the tape. */
	COUNTER_RECORDED_BYTES,

	COUNTER_WRITTEN_BYTES, /* the size of a journal's snapshot */
	COUNTER_PROGRAM_BYTES, /* resident before the loop */
	COUNTER_MEMORY_LIMIT,
	COUNTERS
};

/* Each holds the last thing that was said on its subject, or is empty. */
enum note {
	NOTE_FAILURE,
	NOTE_WARNING,
	NOTE_JOURNAL,  /* why it stepped aside */
	NOTE_WORKERS,  /* why work was left to one */
	NOTE_SCHEDULE, /* why another took over */
	NOTE_RECOVERY,
	NOTES
};

/*
 * The block that one worker is running, or ran last, and its counts.  Those
 * change too often to be atomic counters.
 */
struct progress {
	int phase; /* 0 before the first */
	int64_t step;
	int64_t advances;		/* forward blocks that it has run */
	int64_t restores, copied_bytes; /* by its journal */
};

struct summary {
	struct plan plan;
	struct progress progress; /* of worker 0 */
	int64_t reversed;	  /* the lowest step that has been reversed */
	bool checking;		  /* check mode has not finished yet */

	_Atomic int64_t counters[COUNTERS];
	struct usage usage;

	const char *file; /* where the loop stands in the program */
	int line;
	atomic_int status;
	char notes[NOTES][SUMMARY_TEXT];
};

/* Replace the status and its message. */
void summary_set_status(
    struct summary *summary, int status, const char *message);

/* Write the text of forkrev_report(). */
void summary_describe(const struct summary *summary, char *text, size_t size);

/*
 * Drop all that a replay of the loop would not repeat.  To an outer loop, the
 * summary of a nested one is part of the state.
 */
void summary_forget_measurements(struct summary *summary);

#endif
