/*
 * The figures of a loop by name, for forkrev_count() and `forkrev run` alike.
 */

#ifndef REPORT_FIGURES_H
#define REPORT_FIGURES_H

#include "report/summary.h"

enum figure {
	FIGURE_STEPS,
	FIGURE_SEGMENT,
	FIGURE_SNAPSHOTS,
	FIGURE_PEAK_SNAPSHOTS,
	FIGURE_WORKERS,
	FIGURE_SNAPSHOT_BYTES,
	FIGURE_PEAK_BYTES,
	FIGURE_STORE_ALL_BYTES,

	/* From here on, those of several loops add up. */
	FIGURE_ADVANCES,
	FIGURE_OPTIMAL_ADVANCES,
	FIGURE_FORKS,
	FIGURE_JOURNAL_SAVES,
	FIGURE_JOURNAL_RESTORES,
	FIGURE_JOURNAL_BYTES,
	FIGURE_PAGE_FAULTS,
	FIGURE_FAULT_BYTES,
	FIGURE_PIPED_BYTES,
	FIGURE_RECOVERIES,
	FIGURE_WALL,
	FIGURE_USER,
	FIGURE_SYSTEM,
	FIGURE_SHARES, /* one for each enum share */
	FIGURES = FIGURE_SHARES + SHARES
};

/* -1 for what was not measured. */
struct figures {
	int64_t counts[FIGURES];
};

extern const char *const figures_names[FIGURES];

struct figures figures_take(const struct summary *summary);

/* The fewest advances for these steps, segments and snapshots; or -1. */
int64_t figures_optimum(const struct plan *plan, bool records);

#endif
