#include <sys/param.h>

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "../number.h"
#include "../text.h"
#include "clock.h"
#include "code.h"
#include "history.h"
#include "log.h"
#include "plan/binomial.h"
#include "plan/online.h"

/* A step of the online schedule is long beside what its snapshot costs. */
#define LEAST_INTERVAL	   0.04
#define INTERVAL_OVER_COST 8
#define FAULT_SECONDS	   1e-5

/* Below this much replay, a snapshot is not worth its fork. */
#define UNIT_SECONDS	 1e-3
#define MOST_REPETITIONS 12

/* In order of time. */
struct snapshots {
	struct tracee *items[HISTORY_MOST];
	int count, most;
};

static struct snapshots spine, near;
static struct online_mark marks[HISTORY_MOST];
static struct online online = { .marks = marks };
static struct tracee *worker;
static bool spoilt, diverged;

static struct moment frontier;
static double interval = LEAST_INTERVAL, unsaved, recorded; /* seconds */

static void
drop(struct snapshots *list, int index)
{
	tracee_kill(list->items[index]);
	memmove(&list->items[index], &list->items[index + 1],
	    (size_t)(--list->count - index) * sizeof(struct tracee *));
}

void
history_open(struct tracee *start, int snapshots)
{
	near.most = snapshots / 4;
	spine.most = snapshots - near.most;
	online_leave(&online, spine.most);
	spine.items[spine.count++] = tracee_fork(start);
	worker = start;
	frontier = start->now;
}

void
history_close(void)
{
	while (near.count > 0)
		drop(&near, near.count - 1);
	while (spine.count > 0)
		drop(&spine, spine.count - 1);
	tracee_kill(worker);
	worker = NULL;
}

struct tracee *
history_worker(void)
{
	return worker;
}

void
history_spoil(void)
{
	spoilt = true;
}

const struct moment *
history_frontier(void)
{
	return &frontier;
}

const char *
history_reason(void)
{
	if (!diverged)
		return machine_reason();
	return "The replay has diverged: it does not pass where the first run "
	       "did. The program "
	       "may use rdtsc, rdrand or a mapped file that has changed.";
}

int
history_diverged(void)
{
	diverged = true;
	return HIT_END;
}

/* The tenth field of /proc/PID/stat. */
static double
faults(void)
{
	FILE *in =
	    fopen(text_format("/proc/%ld/stat", (long)worker->pid).text, "re");
	char line[1024] = "", *field;

	if (in != NULL) {
		line[fread(line, 1, sizeof line - 1, in)] = '\0';
		fclose(in);
	}
	field = strrchr(line, ')');
	for (int i = 0; i < 8 && field != NULL; i++)
		field = strchr(field + 1, ' ');
	return field != NULL ? strtod(field, NULL) : 0;
}

static void
offer_snapshot(void)
{
	static double faults_before;
	double began = machine_seconds(), count;
	int64_t choice = online_leave(&online, spine.most);

	unsaved = 0;
	if (choice == ONLINE_PASS)
		return;
	if (choice != ONLINE_KEEP)
		drop(&spine, (int)choice);
	spine.items[spine.count++] = tracee_fork(worker);
	count = faults();
	interval = MAX(LEAST_INTERVAL,
	    INTERVAL_OVER_COST *
		(machine_seconds() - began +
		    FAULT_SECONDS * MAX(count - faults_before, 0)));
	faults_before = count;
}

static int
note_progress(int hits)
{
	diverged = false;
	if (worker->now.tick > frontier.tick ||
	    (worker->now.tick == frontier.tick &&
		(worker->now.logged > frontier.logged ||
		    (hits & (HIT_END | HIT_SIGNAL)))))
		frontier = worker->now;
	return hits;
}

int
history_step(const struct goal *goal)
{
	return note_progress(machine_step(worker, goal));
}

int
history_run(const struct goal *goal)
{
	int hits = 0;

	while (hits == 0) {
		bool fresh = worker->now.tick >= frontier.tick;
		double began = machine_seconds();
		struct goal part = *goal;

		if (fresh)
			part.deadline = began + interval - unsaved;
		else if (goal->moment == NULL)
			part.tick = MIN(goal->tick, frontier.tick);
		hits = machine_run(worker, &part);
		if (part.tick < goal->tick)
			hits &= ~HIT_GOAL;
		if (fresh) {
			unsaved += machine_seconds() - began;
			recorded += machine_seconds() - began;
		}
		note_progress(hits);
		if (hits & HIT_DEADLINE)
			offer_snapshot();
		hits &= ~HIT_DEADLINE;
	}
	return hits;
}

static struct tracee *
latest(const struct snapshots *list, int64_t tick, struct tracee *best)
{
	for (int i = 0; i < list->count && list->items[i]->now.tick <= tick;
	     i++) {
		if (best == NULL || list->items[i]->now.tick > best->now.tick)
			best = list->items[i];
	}
	return best;
}

int64_t
history_floor(int64_t tick)
{
	return latest(&near, tick, latest(&spine, tick, NULL))->now.tick;
}

/* Start from the working copy if that is nearest, or else from a snapshot. */
static void
choose_worker(int64_t tick)
{
	struct tracee *snapshot =
	    latest(&near, tick, latest(&spine, tick, NULL));
	const struct moment *now = &worker->now;

	if (!spoilt && now->tick >= snapshot->now.tick &&
	    (now->tick < tick || (now->tick == tick && now->at_tick)))
		return;
	tracee_kill(worker);
	worker = NULL;
	worker = tracee_fork(snapshot);
	spoilt = false;
	code_forget();
	clock_forget_faults();
}

static int64_t
unit_ticks(void)
{
	return MAX(1,
	    (int64_t)((double)frontier.tick * UNIT_SECONDS /
		MAX(recorded, UNIT_SECONDS)));
}

/* Near snapshots after the tick are spent; old ones go if there is need. */
static void
make_room(int64_t tick)
{
	int64_t units = (tick - worker->now.tick) / unit_ticks();

	while (near.count > 0 && near.items[near.count - 1]->now.tick > tick)
		drop(&near, near.count - 1);
	while (near.count > 0 &&
	    binomial_repetitions(units, near.most - near.count + 1) >
		MOST_REPETITIONS)
		drop(&near, 0);
}

int
history_seek_tick(int64_t tick, bool heedless)
{
	struct goal goal = { .heedless = heedless };

	choose_worker(tick);
	make_room(tick);
	while (worker->now.tick < tick) {
		int64_t unit = unit_ticks(),
			units = (tick - worker->now.tick) / unit;
		bool keep = units >= 2 && near.count < near.most &&
		    tick <= frontier.tick;
		int hits;

		goal.tick = keep ? worker->now.tick +
			unit *
			    binomial_stride(units, near.most - near.count + 1) :
				   tick;
		hits = history_run(&goal);
		if (!(hits & HIT_GOAL))
			return hits & (HIT_END | HIT_INTERRUPT);
		if (keep)
			near.items[near.count++] = tracee_fork(worker);
	}
	return HIT_GOAL;
}

int
history_seek(const struct moment *moment, bool heedless)
{
	struct goal goal = {
		.tick = moment->tick + 1, .moment = moment, .heedless = heedless
	};
	int hits = HIT_GOAL;

	if (spoilt || !moment_same(&worker->now, moment) ||
	    (worker->now.signal != 0 && moment->signal == 0))
		hits = history_seek_tick(moment->tick, heedless);
	if (hits == HIT_GOAL &&
	    !(moment_same(&worker->now, moment) &&
		worker->now.signal == moment->signal))
		hits = history_run(&goal);
	if (moment_same(&worker->now, moment))
		return HIT_GOAL;
	return hits & HIT_GOAL ? history_diverged() :
				 hits & (HIT_END | HIT_INTERRUPT);
}

static uint64_t
list_one(FILE *out, const struct tracee *tracee, const char *role)
{
	uint64_t share =
	    tracee_figure(tracee, "smaps_rollup", "Pss:", 10) * 1024;
	uint64_t own =
	    tracee_figure(tracee, "smaps_rollup", "Private_Dirty:", 10) * 1024;

	fprintf(out, "%16" PRId64 "  %10s  %10s  %s\n", tracee->now.tick,
	    number_bytes((double)own).text, number_bytes((double)share).text,
	    role);
	return share;
}

void
history_list(FILE *out)
{
	uint64_t total = 0;

	fprintf(out, "%16s  %10s  %10s\n", "moment", "own memory", "PSS");
	for (int i = 0, k = 0; i < spine.count || k < near.count;) {
		if (k == near.count ||
		    (i < spine.count &&
			spine.items[i]->now.tick <= near.items[k]->now.tick))
			total += list_one(out, spine.items[i++], "snapshot");
		else
			total +=
			    list_one(out, near.items[k++], "snapshot, near");
	}
	total += list_one(out, worker, "working copy");
	fprintf(out,
	    "%d snapshots of at most %d; %s in all, and %s of system calls on "
	    "disk.\n",
	    spine.count + near.count, spine.most + near.most,
	    number_bytes((double)total).text,
	    number_bytes((double)log_bytes()).text);
}
