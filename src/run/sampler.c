#include <sys/mman.h>

#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include <bsd/stdlib.h>

#include "host.h"
#include "os/clock.h"
#include "sampler.h"

/*
 * A sample may take the program's processor, so samples get rarer as a run goes
 * on.
 */
#define LEAST_PERIOD (CLOCK_SECOND / 500)
#define MOST_PERIOD  (CLOCK_SECOND / 100)
#define PERIODS	     50

/* Sample this many times less often when no processor is free. */
#define CROWDED 3

/*
 * To measure memory walks the page tables, so it gets only one part in this
 * many of the time.
 */
#define WEIGHING_PARTS 400

/* A younger loop is weighed only after its turn, when all snapshots exist. */
#define YOUNG (CLOCK_SECOND / 10)

#define LIVENESS_PERIOD (CLOCK_SECOND / 4)

/* The command's own record of a slot. */
struct observation {
	bool live, weighed_turned;
	uint64_t loop;
	struct sampled sampled;
	struct reading reading;

	/* At this look. */
	int busy[ACTIVITIES];
	bool unweighable;
	int64_t bytes, snapshots, snapshot_bytes;
};

struct sampler {
	struct channel *channel;
	struct sites *sites;
	struct timeline *timeline;
	int64_t began, now, elapsed; /* the last since the look before */
	int64_t weighing_due, weighing_pause, liveness_due;
	bool weighing, checking_liveness, finishing; /* at this look */
	int live[CHANNEL_LOOPS], live_count;
	struct observation observations[CHANNEL_LOOPS];
	int64_t serials[CHANNEL_PROCESSES], processes;
	struct instant instant;
};

struct sampler *
sampler_new(struct sites *sites, struct timeline *timeline)
{
	struct sampler *sampler = calloc(1, sizeof *sampler);
	size_t size = channel_summary_offset(CHANNEL_LOOPS);
	char path[PATH_MAX], name[PATH_MAX + 24];
	int file = host_share(size, path, sizeof path);
	struct channel *channel =
	    mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);

	if (sampler == NULL || channel == MAP_FAILED)
		err(1, "cannot make memory to share with the program");
	channel->head.token = (uint64_t)arc4random() << 32 | arc4random() | 1;
	channel->head.layout = CHANNEL_LAYOUT;
	snprintf(
	    name, sizeof name, "%" PRIx64 ":%s", channel->head.token, path);
	if (setenv(CHANNEL_VARIABLE, name, 1) != 0)
		err(1, CHANNEL_VARIABLE);
	sampler->channel = channel;
	sampler->sites = sites;
	sampler->timeline = timeline;
	sampler->began = sampler->now = clock_wall();
	return sampler;
}

static bool
sampler_has_gone(const struct sampler *sampler, pid_t pid)
{
	return sampler->finishing || pid <= 0 ||
	    (sampler->checking_liveness && kill(pid, 0) != 0 && errno == ESRCH);
}

/* Its processes may still write the summary, so the slot is not used again. */
static void
sampler_lose(struct sampler *sampler, int slot)
{
	struct observation *observation = &sampler->observations[slot];

	observation->reading.figures.counts[FIGURE_WALL] = sampler->now -
	    MAX(MIN(observation->reading.began, sampler->now), sampler->began);
	sites_add(sampler->sites, &observation->reading, false);
	sampler->channel->states[slot] = CHANNEL_LOST;
}

/* Whether a loop runs at the slot. */
static bool
sampler_visit_loop(struct sampler *sampler, int slot)
{
	struct channel *channel = sampler->channel;
	struct observation *observation = &sampler->observations[slot];
	int state = channel->states[slot];

	if (state != CHANNEL_LIVE && state != CHANNEL_ENDED)
		return false;
	if (!observation->live) {
		observation->loop = channel->loops[slot].loop;
		observation->sampled = (struct sampled){ 0 };
		observation->weighed_turned = false;
	}
	observation->live = false;
	reading_take(&observation->reading, channel, slot,
	    state == CHANNEL_LIVE ? &observation->sampled : NULL);
	if (state == CHANNEL_ENDED) {
		sites_add(sampler->sites, &observation->reading, true);
		channel->states[slot] = CHANNEL_FREE;
	} else if (!sampler_has_gone(sampler, observation->reading.pid)) {
		observation->live = true;
	} else if (channel->states[slot] == CHANNEL_LIVE) {
		sampler_lose(sampler, slot);
	}
	return observation->live;
}

static bool
sampler_is_ripe(
    const struct sampler *sampler, const struct observation *observation)
{
	return observation->reading.turned ||
	    sampler->now - observation->reading.began > YOUNG;
}

/* Memory tends to peak at the turn, so measure it then, ahead of schedule. */
static bool
sampler_wants_weighing(
    const struct sampler *sampler, const struct observation *observation)
{
	bool urgent =
	    observation->reading.turned && !observation->weighed_turned;

	return sampler_is_ripe(sampler, observation) &&
	    sampler->now + (urgent ? sampler->weighing_pause : 0) >=
	    sampler->weighing_due;
}

static void
sampler_visit_loops(struct sampler *sampler)
{
	sampler->live_count = 0;
	sampler->weighing = false;
	for (int slot = 0; slot < CHANNEL_LOOPS; slot++) {
		struct observation *observation = &sampler->observations[slot];

		if (!sampler_visit_loop(sampler, slot))
			continue;
		sampler->live[sampler->live_count++] = slot;
		sampler->weighing |=
		    sampler_wants_weighing(sampler, observation);
		for (int i = 0; i < ACTIVITIES; i++)
			observation->busy[i] = 0;
		observation->bytes = observation->snapshots =
		    observation->snapshot_bytes = 0;
		observation->unweighable = !observation->reading.all_listed;
	}
	sampler->sites->at_once =
	    MAX(sampler->sites->at_once, sampler->live_count);
}

static void
sampler_weigh(
    struct observation *observation, const struct process_slot *process)
{
	struct weight weight;

	if (!host_weigh(process->pid, &weight)) {
		observation->unweighable = true;
		return;
	}
	observation->bytes += weight.proportional;
	/* The root process's state is the caller's. */
	if (process->role == ROLE_SNAPSHOT &&
	    process->activity == ACTIVITY_NOTHING && !process->nested &&
	    process->parent != observation->reading.pid && weight.own > 0) {
		observation->snapshots++;
		observation->snapshot_bytes += weight.own;
	}
}

static void
sampler_retire(
    struct sampler *sampler, int index, const struct process_slot *process)
{
	int64_t born = MAX(MIN(process->born, clock_wall()), sampler->began);
	int64_t ended = process->state == CHANNEL_ENDED ?
	    MIN(process->ended, clock_wall()) :
	    sampler->now;

	timeline_add_life(sampler->timeline,
	    &(struct life){ .serial = sampler->serials[index],
		.born = born - sampler->began,
		.ended = MAX(ended, born) - sampler->began,
		.pid = process->pid,
		.parent = process->parent,
		.role = (enum role)((uint32_t)process->role % ROLES),
		.nested = process->nested != 0 });
	sampler->serials[index] = 0;
	sampler->channel->processes[index].state = CHANNEL_FREE;
}

static void
sampler_visit_process(struct sampler *sampler, int index)
{
	struct channel *channel = sampler->channel;
	int state = channel->processes[index].state;
	struct observation *observation;
	struct process_slot process;
	uint32_t slot, activity;

	if (state != CHANNEL_LIVE && state != CHANNEL_ENDED)
		return;
	process = channel->processes[index];
	process.state = state;
	slot = (uint32_t)process.loop_slot % CHANNEL_LOOPS;
	activity = (uint32_t)process.activity % ACTIVITIES;
	observation = &sampler->observations[slot];
	if (sampler->serials[index] == 0)
		sampler->serials[index] = ++sampler->processes;
	if (state == CHANNEL_ENDED || channel->states[slot] != CHANNEL_LIVE ||
	    channel->loops[slot].loop != process.loop ||
	    sampler_has_gone(sampler, process.pid)) {
		sampler_retire(sampler, index, &process);
		return;
	}
	if (!observation->live || observation->loop != process.loop)
		return;
	/* A nested loop's time is that of the block around it. */
	observation->busy[activity] += !process.nested;
	if (process.role != ROLE_WORKER)
		sampler->instant.slots += MAX(process.snapshots, 0);
	timeline_add_glimpse(sampler->timeline, sampler->serials[index],
	    (enum activity)activity);
	if (sampler->weighing)
		sampler_weigh(observation, &process);
}

/*
 * Split the time among the busy workers.  If none is busy, count it as forking.
 */
static void
sampler_book_time(struct observation *observation, int64_t elapsed)
{
	const int *busy = observation->busy;
	int64_t *times = observation->sampled.times;
	int all = busy[ACTIVITY_ADVANCE] + busy[ACTIVITY_REVERSE] +
	    busy[ACTIVITY_COPY];

	observation->sampled.samples++;
	if (observation->reading.checking) {
		times[SHARE_CHECK] += elapsed;
	} else if (all == 0) {
		times[SHARE_FORK] += elapsed;
	} else {
		times[observation->reading.turned ? SHARE_REPLAY :
						    SHARE_FIRST_PASS] +=
		    elapsed / all * busy[ACTIVITY_ADVANCE];
		times[SHARE_REVERSE] += elapsed / all * busy[ACTIVITY_REVERSE];
		times[SHARE_JOURNAL] += elapsed / all * busy[ACTIVITY_COPY];
	}
}

static void
sampler_book_weight(struct observation *observation)
{
	struct sampled *sampled = &observation->sampled;

	observation->weighed_turned = observation->reading.turned;
	if (observation->unweighable || observation->bytes == 0)
		return;
	sampled->weighings++;
	if (observation->bytes <= sampled->peak_bytes)
		return;
	sampled->peak_bytes = observation->bytes;
	if (observation->snapshots > 0)
		sampled->snapshot_bytes =
		    observation->snapshot_bytes / observation->snapshots;
}

static void
sampler_book(struct sampler *sampler)
{
	const struct reading *oldest = sampler_oldest(sampler);
	int64_t bytes = 0;

	for (int i = 0; i < sampler->live_count; i++) {
		struct observation *observation =
		    &sampler->observations[sampler->live[i]];

		sampler_book_time(observation, sampler->elapsed);
		if (sampler->weighing && sampler_is_ripe(sampler, observation))
			sampler_book_weight(observation);
		bytes += observation->unweighable ? 0 : observation->bytes;
		sampler->channel->loops[sampler->live[i]].sampled =
		    observation->sampled;
	}
	sampler->sites->peak_bytes = MAX(sampler->sites->peak_bytes, bytes);
	if (sampler->weighing || oldest == NULL)
		sampler->instant.bytes = bytes;
	sampler->instant.time = sampler->now - sampler->began;
	sampler->instant.step = oldest != NULL ? reading_step(oldest) : 0;
	timeline_add_instant(sampler->timeline, &sampler->instant);
}

static bool
sampler_is_crowded(const struct sampler *sampler)
{
	const struct reading *loop = sampler_oldest(sampler);

	return loop != NULL &&
	    sampler->live_count * (int64_t)MAX(loop->workers, 1) >=
	    loop->processors;
}

int64_t
sampler_look(struct sampler *sampler)
{
	int64_t now = clock_wall(), period, cost = 0;
	int32_t used;

	/*
	 * A longer gap is a stop, as by Ctrl-Z, and says nothing of the loop.
	 */
	sampler->elapsed = MIN(now - sampler->now, CLOCK_SECOND / 10);
	sampler->now = now;
	if ((sampler->checking_liveness = now >= sampler->liveness_due))
		sampler->liveness_due = now + LIVENESS_PERIOD;
	sampler_visit_loops(sampler);
	if (sampler->weighing)
		cost = clock_get(CLOCK_PROCESS_CPUTIME_ID);
	sampler->instant.slots = 0;
	used = sampler->channel->processes_used;
	for (int i = 0; i < MIN(used, CHANNEL_PROCESSES); i++)
		sampler_visit_process(sampler, i);
	if (sampler->weighing) {
		cost = clock_get(CLOCK_PROCESS_CPUTIME_ID) - cost;
		sampler->weighing_pause = cost * WEIGHING_PARTS;
		sampler->weighing_due =
		    MAX(sampler->weighing_due, now) + sampler->weighing_pause;
	}
	sampler_book(sampler);
	period = MAX(
	    LEAST_PERIOD, MIN((now - sampler->began) / PERIODS, MOST_PERIOD));
	if (sampler_is_crowded(sampler))
		period *= CROWDED;
	/* A fixed period could fall in step with the loop. */
	return period / 2 + arc4random_uniform((uint32_t)period);
}

const struct reading *
sampler_oldest(const struct sampler *sampler)
{
	const struct reading *oldest = NULL;

	for (int i = 0; i < sampler->live_count; i++) {
		const struct reading *loop =
		    &sampler->observations[sampler->live[i]].reading;

		if (oldest == NULL || loop->began < oldest->began)
			oldest = loop;
	}
	return oldest;
}

void
sampler_finish(struct sampler *sampler)
{
	sampler->finishing = true;
	sampler_look(sampler);
	sampler->sites->missed = sampler->channel->missed;
	sampler->sites->strangers = sampler->channel->head.strangers;
	sites_sort(sampler->sites);
	munmap(sampler->channel, channel_summary_offset(CHANNEL_LOOPS));
	host_unshare();
	free(sampler);
}
