/*
 * All that a loop has to say goes through its report: failures, notes, counts
 * and progress into the summary, the activity of each process to `forkrev run`,
 * and lines to the debug log.  Each process has its own struct report.
 */

#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "forkrev.h"
#include "report/monitor.h"
#include "report/summary.h"

struct report {
	struct summary *summary;
	struct progress *progress; /* of the worker that this process is */
	struct monitor monitor;
	struct usage began;
	const struct report *outer; /* if the loop is nested in another */
	int log;		    /* the descriptor of the debug log, or -1 */
};

/* In the caller: start a new report in the context's own summary. */
void report_begin(
    struct report *report, struct summary *own, const char *file, int line);

/* Move the summary into memory that forks share, or fail the loop. */
void report_share(struct report *report, const struct report *outer,
    const struct loop_settings *settings, bool debug);

/* Bring the summary back, and free all else. */
void report_end(struct report *report, struct summary *own);

/* In the root process: from now on report_abort() means this loop. */
void report_adopt(struct report *report);

/*
 * Whether the mapping at this address belongs to this report or an outer one.
 */
bool report_owns(const struct report *report, const void *address);

/* Record a failure of the loop, unless there is one already. */
PRINTF_LIKE(3)
void report_fail(struct report *report, int status, const char *format, ...);

/* The same, with the running block as the subject: "the turn (step 7) ...". */
PRINTF_LIKE(3)
void report_blame(struct report *report, int status, const char *format, ...);

/* The same for the innermost loop that this process is part of; then exit. */
PRINTF_LIKE(2) _Noreturn void report_abort(int status, const char *format, ...);

static inline bool
report_failed(const struct report *report)
{
	return report->summary->status != FORKREV_OK;
}

/* Set a note other than the failure.  It goes to the debug log too. */
PRINTF_LIKE(3)
void report_note(
    struct report *report, enum note note, const char *format, ...);

/* With FORKREV_DEBUG, write a line to standard error. */
#define REPORT_LOG(report, ...) \
	((report)->log >= 0 ? report_log(report, __VA_ARGS__) : (void)0)
PRINTF_LIKE(2)
void report_log(const struct report *report, const char *format, ...);

/* Add to a counter, or raise it to a value. */
void report_add(struct report *report, enum counter counter, int64_t amount);
void report_peak(struct report *report, enum counter counter, int64_t value);

static inline int64_t
report_counter(const struct report *report, enum counter counter)
{
	return report->summary->counters[counter];
}

static inline void
report_block(struct report *report, int phase, int64_t step)
{
	report->progress->phase = phase;
	report->progress->step = step;
}

static inline void
report_advance(struct report *report)
{
	report->progress->advances++;
}

static inline void
report_restore(struct report *report)
{
	report->progress->restores++;
}

static inline void
report_copy(struct report *report, uint64_t bytes)
{
	report->progress->copied_bytes += (int64_t)bytes;
}

void report_reversed(struct report *report, int64_t step);

/*
 * Write progress to this worker's struct from now on; NULL means the summary's.
 */
void report_switch_progress(struct report *report, struct progress *progress);

/* When another worker has finished: add its counts to the summary. */
void report_merge_progress(
    struct report *report, const struct progress *progress);

/*
 * Check mode is over.  Unless it has failed, go back to this copy of the
 * summary.
 */
void report_checked(struct report *report, const struct summary *before);

#endif
