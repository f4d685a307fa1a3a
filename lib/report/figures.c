#include "report/figures.h"
#include "plan/binomial.h"

const char *const figures_names[FIGURES] = {
	[FIGURE_STEPS] = "steps",
	[FIGURE_SEGMENT] = "block_steps",
	[FIGURE_SNAPSHOTS] = "snapshots",
	[FIGURE_PEAK_SNAPSHOTS] = "peak_snapshots",
	[FIGURE_WORKERS] = "workers",
	[FIGURE_SNAPSHOT_BYTES] = "snapshot_bytes",
	[FIGURE_PEAK_BYTES] = "peak_bytes",
	[FIGURE_STORE_ALL_BYTES] = "store_all_bytes",
	[FIGURE_ADVANCES] = "advances",
	[FIGURE_OPTIMAL_ADVANCES] = "optimal_advances",
	[FIGURE_FORKS] = "forks",
	[FIGURE_JOURNAL_SAVES] = "journal_saves",
	[FIGURE_JOURNAL_RESTORES] = "journal_restores",
	[FIGURE_JOURNAL_BYTES] = "journal_bytes",
	[FIGURE_PAGE_FAULTS] = "page_faults",
	[FIGURE_FAULT_BYTES] = "fault_bytes",
	[FIGURE_PIPED_BYTES] = "piped_bytes",
	[FIGURE_RECOVERIES] = "recoveries",
	[FIGURE_WALL] = "wall_ns",
	[FIGURE_USER] = "user_ns",
	[FIGURE_SYSTEM] = "system_ns",
	[FIGURE_SHARES + SHARE_FIRST_PASS] = "first_pass_ns",
	[FIGURE_SHARES + SHARE_REPLAY] = "replay_ns",
	[FIGURE_SHARES + SHARE_REVERSE] = "reverse_ns",
	[FIGURE_SHARES + SHARE_JOURNAL] = "journal_ns",
	[FIGURE_SHARES + SHARE_FORK] = "fork_ns",
	[FIGURE_SHARES + SHARE_CHECK] = "check_ns",
};

int64_t
figures_optimum(const struct plan *plan, bool records)
{
	int64_t steps = plan->steps, segment = plan->segment;
	int64_t segments, advances;

	if (steps == PLAN_UNKNOWN || plan->snapshots < 1 || segment < 1)
		return -1;
	segments = counts_parts(steps, segment);
	advances = binomial_advances(segments + 1, plan->snapshots);
	if (!records)
		return advances;
	/*
	 * Each step runs once in the first pass and once to be recorded; all
	 * other replays are of whole segments.
	 */
	return counts_add(
	    counts_times(advances - segments, segment), counts_times(steps, 2));
}

static int64_t
measured(int64_t value)
{
	return value > 0 ? value : -1;
}

static int64_t
snapshot_bytes(const struct summary *summary)
{
	int64_t written = summary->counters[COUNTER_WRITTEN_BYTES];

	return measured(
	    written > 0 ? written : summary->usage.sampled.snapshot_bytes);
}

static int64_t
store_all_bytes(const struct summary *summary)
{
	int64_t recorded = summary->counters[COUNTER_RECORDED_BYTES];
	int64_t program = summary->counters[COUNTER_PROGRAM_BYTES];
	int64_t each = recorded > 0 ? recorded : snapshot_bytes(summary);

	if (each < 0 || program == 0 || summary->plan.steps == PLAN_UNKNOWN)
		return -1;
	return counts_add(program, counts_times(summary->plan.steps, each));
}

/* Scale the samples to the loop's time, once that is known. */
static void
share_out(const struct usage *usage, int64_t *shares)
{
	const int64_t *times = usage->sampled.times;
	int64_t sum = 0, unit, parts, wall;

	for (int i = 0; i < SHARES; i++)
		sum += times[i];
	wall = usage->wall > 0 ? usage->wall : sum;
	unit = sum / INT32_MAX + 1;
	parts = sum / unit;
	for (int i = 0; i < SHARES; i++) {
		int64_t part = times[i] / unit;

		shares[i] = parts == 0 ?
		    -1 :
		    wall / parts * part + wall % parts * part / parts;
	}
}

struct figures
figures_take(const struct summary *summary)
{
	const _Atomic int64_t *counters = summary->counters;
	const struct usage *usage = &summary->usage;
	/* A program that ignores SIGCHLD gets no account of its children. */
	bool accounted = usage->faults > 0;
	struct figures figures = { {
	    [FIGURE_STEPS] =
		summary->plan.steps != PLAN_UNKNOWN ? summary->plan.steps : -1,
	    [FIGURE_SEGMENT] = summary->plan.segment,
	    [FIGURE_SNAPSHOTS] = summary->plan.snapshots,
	    [FIGURE_PEAK_SNAPSHOTS] = counters[COUNTER_SNAPSHOTS],
	    [FIGURE_WORKERS] = counters[COUNTER_WORKERS],
	    [FIGURE_SNAPSHOT_BYTES] = snapshot_bytes(summary),
	    [FIGURE_PEAK_BYTES] = measured(usage->sampled.peak_bytes),
	    [FIGURE_STORE_ALL_BYTES] = store_all_bytes(summary),
	    [FIGURE_ADVANCES] = summary->progress.advances,
	    [FIGURE_OPTIMAL_ADVANCES] = figures_optimum(
		&summary->plan, summary->counters[COUNTER_RECORDED_BYTES] > 0),
	    [FIGURE_FORKS] = counters[COUNTER_FORKS],
	    [FIGURE_JOURNAL_SAVES] = counters[COUNTER_SAVES],
	    [FIGURE_JOURNAL_RESTORES] = summary->progress.restores,
	    [FIGURE_JOURNAL_BYTES] = summary->progress.copied_bytes,
	    [FIGURE_PAGE_FAULTS] = measured(usage->faults),
	    [FIGURE_FAULT_BYTES] = measured(usage->fault_bytes),
	    [FIGURE_PIPED_BYTES] = counters[COUNTER_PIPED_BYTES],
	    [FIGURE_RECOVERIES] = counters[COUNTER_RECOVERIES],
	    [FIGURE_WALL] = measured(usage->wall),
	    [FIGURE_USER] = accounted ? usage->user : -1,
	    [FIGURE_SYSTEM] = accounted ? usage->system : -1,
	} };

	share_out(usage, figures.counts + FIGURE_SHARES);
	return figures;
}
