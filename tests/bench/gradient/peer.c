/*
 * The gradient by ADOL-C's revolve, with memcpy for snapshots.  As in forkrev,
 * the turn is one more step, and the snapshots include the initial state.
 */

#include <adolc/revolve.h>
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "gradient.h"

#define CACHE_LINE 64

struct peer {
	const struct model *model;
	struct outcome *outcome;
	bool by_hand;  /* copy only the windows that steps write */
	int slots;     /* the snapshots that revolve schedules */
	int64_t block; /* steps in each of revolve's steps */
	size_t size;   /* of a snapshot */
	char *memory;  /* the slots, then block - 1 states of one block */
	int64_t now;   /* the number of the working state */
};

static void *
peer_slot(const struct peer *peer, int64_t slot)
{
	return peer->memory + (size_t)slot * peer->size;
}

/* Save the working state, from which no step at or past `end` will run. */
static void
peer_save(const struct peer *peer, int64_t slot, int64_t end)
{
	const struct model *model = peer->model;
	struct oscillator *copy = peer_slot(peer, slot);

	if (!peer->by_hand) {
		memcpy(copy, model->state, peer->size);
		return;
	}
	for (size_t w = job_windows(&model->job, end - peer->now); w > 0; w--)
		memcpy(copy + (w - 1) * model->count,
		    model_window(model, peer->now + (int64_t)w),
		    job_window(&model->job));
}

static void
peer_restore(struct peer *peer, int slot, int64_t start)
{
	const struct model *model = peer->model;
	const struct oscillator *copy = peer_slot(peer, slot);
	int64_t steps = peer->now - start;

	peer->now = start;
	if (!peer->by_hand) {
		memcpy(model->state, copy, peer->size);
		return;
	}
	for (size_t w = job_windows(&model->job, steps); w > 0; w--)
		memcpy(model_window(model, start + (int64_t)w),
		    copy + (w - 1) * model->count, job_window(&model->job));
}

static void
peer_advance(struct peer *peer, int64_t end)
{
	peer->outcome->advances += end - peer->now;
	for (int64_t i = peer->now; i < end; i++)
		model_step(peer->model, i);
	peer->now = end;
}

/* Reverse the block that starts at the working state. */
static void
peer_reverse(struct peer *peer)
{
	const struct model *model = peer->model;
	int64_t start = peer->now, last = start + peer->block - 1;

	if (last > model->job.steps)
		last = model->job.steps;
	for (int64_t i = start; i < last; i++) {
		peer_save(peer, peer->slots + i - start, last);
		peer_advance(peer, i + 1);
	}
	if (last == model->job.steps)
		peer->outcome->cost = model_turn(model);
	else
		model_step_adjoint(model, model->state, last);
	for (int64_t i = last - 1; i >= start; i--)
		model_step_adjoint(
		    model, peer_slot(peer, peer->slots + i - start), i);
}

static void
peer_follow(struct peer *peer)
{
	int64_t block = peer->block;
	int fine = (int)(peer->model->job.steps / block + 1);
	int check = -1, capo = 0, info = 0;

	for (;;) {
		switch (revolve(&check, &capo, &fine, peer->slots, &info)) {
		case revolve_takeshot:
			peer_save(peer, check, fine * block - 1);
			break;
		case revolve_restore:
			peer_restore(peer, check, capo * block);
			break;
		case revolve_advance:
			peer_advance(peer, capo * block);
			break;
		case revolve_firsturn:
		case revolve_youturn:
			peer_reverse(peer);
			break;
		case revolve_terminate:
			return;
		case revolve_error:
			errx(1, "revolve failed with code %d", info);
		}
	}
}

static void
peer_run(const struct model *model, struct outcome *outcome, bool by_hand,
    int64_t block)
{
	const struct job *job = &model->job;
	struct peer peer = { .model = model,
		.outcome = outcome,
		.by_hand = by_hand,
		.slots = ADOLC_CHECKUP,
		.block = block,
		.size = job->state };
	size_t bytes;

	if (job->snapshots < peer.slots)
		peer.slots = (int)job->snapshots;
	if (by_hand)
		peer.size = job_windows(job, job->steps) * job_window(job);
	outcome->snapshots = peer.slots + block - 1;
	bytes = (size_t)outcome->snapshots * peer.size;
	if ((peer.memory = aligned_alloc(CACHE_LINE, bytes)) == NULL)
		err(1, "%zu bytes for revolve's snapshots", bytes);
	peer_follow(&peer);
	free(peer.memory);
}

void
peer_whole(const struct model *model, struct outcome *outcome)
{
	peer_run(model, outcome, false, 1);
}

void
peer_written(const struct model *model, struct outcome *outcome)
{
	peer_run(model, outcome, true, 1);
}

/*
 * Revolve schedules at most ADOLC_CHECKUP snapshots.  This peer spends the rest
 * on storing every state of a block, up to the length at which each block has a
 * slot of its own and a longer one would save nothing.
 */
void
peer_blocks(const struct model *model, struct outcome *outcome)
{
	int64_t spare = model->job.snapshots - ADOLC_CHECKUP;
	int64_t useful = model->job.steps / ADOLC_CHECKUP;

	if (spare < 0)
		spare = 0;
	peer_run(model, outcome, false, 1 + (spare < useful ? spare : useful));
}
