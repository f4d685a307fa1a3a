#include <inttypes.h>
#include <math.h>

#include "advice.h"
#include "forkrev_plan.h"
#include "plan/binomial.h"
#include "plan/cost.h"

/* A setting is named if it promises this share of the time or the memory. */
#define WORTHWHILE 0.9

#define LEAST_SAMPLES 40

/* Nanoseconds to get a byte of new memory. */
#define NEW_BYTE 1.0

/* So that to plan for workers takes no time that a user would notice. */
#define MOST_PLANNED 20000

/* The loops of a site, taken to be like its longest. */
struct model {
	const struct reading *loop;
	double wall, times[SHARES], faults;
	double loops;
	double advances, replays; /* of one loop */
	double peak, snapshot;	  /* bytes, or -1 */
	double step;		  /* the time of one advance */
	int64_t segments, held;
	struct advice *found;
	int count;
};

bool
advice_is_possible(const struct site *site)
{
	const struct plan *plan = &site->longest.plan;

	return site_successes(site) > 0 && !site->mixed &&
	    site->samples >= LEAST_SAMPLES &&
	    site_share(site, SHARE_REPLAY) >= 0 && plan->steps > 0 &&
	    plan->steps != PLAN_UNKNOWN && plan->segment > 0 &&
	    plan->snapshots > 0 &&
	    site->longest.figures.counts[FIGURE_ADVANCES] > 0;
}

static double
advice_replays(const struct model *model, int64_t snapshots)
{
	struct plan plan = model->loop->plan;

	plan.snapshots = snapshots;
	return (double)figures_optimum(&plan, model->loop->records) -
	    (double)plan.steps;
}

/*
 * One restore for each segment, and the saves of Griewank and Walther (2000).
 */
static double
advice_copies(const struct model *model, int64_t snapshots)
{
	int64_t steps = model->segments + 1;
	int64_t repetitions = binomial_repetitions(steps, snapshots);

	return (double)steps +
	    fmax((double)binomial_reach(snapshots - 1, repetitions - 1),
		(double)steps -
		    (double)binomial_reach(snapshots, repetitions - 1));
}

/* For the binomial schedule with so many snapshots, and one worker. */
static struct advice
advice_predict(const struct model *model, int64_t snapshots)
{
	const struct reading *loop = model->loop;
	const double *times = model->times;
	double copies = (double)loop->figures.counts[FIGURE_JOURNAL_SAVES] +
	    (double)loop->figures.counts[FIGURE_JOURNAL_RESTORES];
	struct advice advice = { .time = model->wall, .bytes = -1 };
	double replay = times[SHARE_FIRST_PASS] / (double)loop->plan.steps;

	if (model->replays >= (double)loop->plan.steps / 2)
		replay = times[SHARE_REPLAY] / model->replays;
	advice.time +=
	    replay * advice_replays(model, snapshots) - times[SHARE_REPLAY];
	if (reading_is_binomial(loop)) {
		/* What the loop did beyond the optimum, it would do again. */
		advice.time += replay *
		    fmax(0,
			model->replays -
			    advice_replays(model, loop->plan.snapshots));
		copies = advice_copies(model, loop->plan.snapshots);
	}
	if (copies > 0)
		advice.time += times[SHARE_JOURNAL] *
		    (advice_copies(model, snapshots) / copies - 1);
	if (model->peak > 0 && model->snapshot > 0)
		advice.bytes = fmax(model->snapshot,
		    model->peak +
			model->snapshot *
			    (double)(MIN(snapshots, model->segments) -
				model->held));
	if (model->snapshot > 0 && snapshots > model->held)
		advice.time += model->loops * NEW_BYTE * model->snapshot *
		    (double)(snapshots - model->held);
	if (loop->figures.counts[FIGURE_WORKERS] > 1)
		advice.time = -1;
	advice.setting = text_format("%s--snapshots %" PRId64,
	    reading_is_binomial(loop) ? "" : "--schedule binomial ", snapshots);
	return advice;
}

static bool
advice_offer(struct model *model, struct advice advice)
{
	if (advice.time < 0 || advice.time > WORTHWHILE * model->wall)
		return false;
	advice.faster = true;
	model->found[model->count++] = advice;
	return true;
}

static void
advice_more_snapshots(struct model *model)
{
	const struct reading *loop = model->loop;
	int64_t snapshots = model->held;

	if (!reading_is_binomial(loop) &&
	    advice_offer(model, advice_predict(model, snapshots)))
		return;
	for (int i = 0; i < 3 && snapshots < model->segments; i++) {
		struct advice advice;

		snapshots = MIN(2 * snapshots, model->segments);
		advice = advice_predict(model, snapshots);
		if (loop->memory_bound || advice.bytes > (double)loop->memory) {
			if (advice.bytes < 0 || i > 0)
				return;
			/* The budget keeps a margin of an eighth. */
			advice.setting = text_format("%s --memory %.0fM",
			    advice.setting.text,
			    ceil(1.25 * advice.bytes / (1 << 20)) + 2);
		}
		if (advice_offer(model, advice))
			return;
	}
}

static void
advice_fewer_snapshots(struct model *model)
{
	int64_t snapshots =
	    MIN(model->held / 2, binomial_default_snapshots(model->segments));
	struct advice advice;

	if (snapshots < 2)
		return;
	advice = advice_predict(model, snapshots);
	if (advice.bytes > 0 && advice.bytes <= WORTHWHILE * model->peak)
		model->found[model->count++] = advice;
}

static double
advice_planned_time(
    int64_t steps, int64_t snapshots, int workers, double reverse)
{
	struct forkrev_plan *plan =
	    forkrev_plan_new(NULL, steps, snapshots, NULL);
	double time = forkrev_plan_set_workers(plan, workers, reverse) == 0 ?
	    forkrev_plan_time(plan) :
	    -1;

	forkrev_plan_free(plan);
	return time;
}

/* Only the blocks overlap, and a copy from another core's cache is slower. */
static void
advice_workers(struct model *model, double cores)
{
	const struct reading *loop = model->loop;
	const double *times = model->times;
	int64_t steps = MIN(model->segments + 1, MOST_PLANNED);
	double forward = times[SHARE_FIRST_PASS] + times[SHARE_REPLAY];
	double reverse = times[SHARE_REVERSE] / (double)loop->plan.steps /
	    (forward / model->advances);
	double busy = ((double)loop->figures.counts[FIGURE_USER] +
			  (double)loop->figures.counts[FIGURE_SYSTEM]) /
	    (double)loop->figures.counts[FIGURE_WALL];
	double one, two;

	if (loop->workers > 1 || !reading_is_binomial(loop) || forward <= 0 ||
	    cores < 1.5 * busy || busy > 1.2 ||
	    model->step * (double)loop->plan.segment < COST_SHORT_SEGMENT)
		return;
	reverse = fmin(fmax(reverse, 0.01), 100);
	one = advice_planned_time(steps, MIN(model->held, steps), 1, reverse);
	two = advice_planned_time(steps, MIN(model->held, steps), 2, reverse);
	if (one > 0 && two > 0)
		advice_offer(model,
		    (struct advice){ .setting = { "--workers 2" },
			.time = model->wall + times[SHARE_JOURNAL] / 4 +
			    model->loops * (double)COST_WORKER -
			    (forward + times[SHARE_REVERSE]) * (1 - two / one),
			.bytes = model->peak > 0 && model->snapshot > 0 ?
			    model->peak + model->snapshot :
			    -1 });
}

/*
 * Suggest another engine or the value stack.  This run cannot predict their
 * time.
 */
static void
advice_engines(struct model *model)
{
	const struct reading *loop = model->loop;
	double keeping = model->times[SHARE_JOURNAL] + model->times[SHARE_FORK];
	struct advice advice = { .faster = true,
		.time = -1,
		.bytes = -1,
		.stake = fmin(1, (keeping + model->faults) / model->wall) };

	if (advice.stake < 1.0 / 3 || model->segments < 10)
		return;
	if (loop->fork_only)
		advice.setting = text_format("--engine auto");
	else if (!loop->records && model->step < COST_SHORT_SEGMENT &&
	    loop->plan.steps >= 1000)
		advice.setting =
		    text_format("the value stack (forkrev_set_stack)");
	else
		return;
	model->found[model->count++] = advice;
}

/* Without a journal, blocks pay for copy-on-write, however few the replays. */
static void
advice_set_faults_apart(struct model *model, const int64_t *total)
{
	double *times = model->times;
	double blocks = times[SHARE_FIRST_PASS] + times[SHARE_REPLAY] +
	    times[SHARE_REVERSE];

	if (total[FIGURE_JOURNAL_SAVES] > 0 || blocks <= 0)
		return;
	model->faults = fmax(0,
	    fmin((double)total[FIGURE_SYSTEM] - times[SHARE_FORK],
		0.99 * blocks));
	for (int i = SHARE_FIRST_PASS; i <= SHARE_REVERSE; i++)
		times[i] *= 1 - model->faults / blocks;
}

int
advice_find(
    const struct site *site, int64_t at_once, struct advice found[ADVICE_MOST])
{
	const struct reading *loop = &site->longest;
	const int64_t *total = site->total.counts;
	struct model model = { .loop = loop,
		.wall = (double)total[FIGURE_WALL],
		.advances = (double)loop->figures.counts[FIGURE_ADVANCES],
		.peak = (double)total[FIGURE_PEAK_BYTES],
		.snapshot = (double)total[FIGURE_SNAPSHOT_BYTES],
		.held = MAX(1, loop->figures.counts[FIGURE_PEAK_SNAPSHOTS]),
		.found = found };

	if (!advice_is_possible(site))
		return 0;
	for (int i = 0; i < SHARES; i++)
		model.times[i] = model.wall * site_share(site, (enum share)i);
	advice_set_faults_apart(&model, total);
	model.loops = (double)site_successes(site);
	model.segments = counts_parts(loop->plan.steps, loop->plan.segment);
	model.replays = model.advances - (double)loop->plan.steps;
	model.step =
	    (model.times[SHARE_FIRST_PASS] + model.times[SHARE_REPLAY]) /
	    (double)total[FIGURE_ADVANCES];
	if (reading_is_binomial(loop))
		model.held = MIN(model.held, loop->plan.snapshots);
	advice_engines(&model);
	advice_more_snapshots(&model);
	advice_workers(&model, loop->processors / (double)MAX(at_once, 1));
	advice_fewer_snapshots(&model);
	return model.count;
}
