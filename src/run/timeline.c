#include <inttypes.h>
#include <stdlib.h>

#include "timeline.h"

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static void
timeline_drop_lives(struct timeline *timeline)
{
	size_t kept = 0;

	timeline->shortest = MAX(100000, timeline->shortest / 4 * 5);
	for (size_t i = 0; i < timeline->life_count; i++) {
		const struct life *life = &timeline->lives[i];

		if (life->ended - life->born >= timeline->shortest)
			timeline->lives[kept++] = *life;
	}
	timeline->dropped += (int64_t)(timeline->life_count - kept);
	timeline->life_count = kept;
}

void
timeline_add_life(struct timeline *timeline, const struct life *life)
{
	if (timeline == NULL)
		return;
	while (timeline->life_count == TIMELINE_LIVES)
		timeline_drop_lives(timeline);
	if (life->ended - life->born >= timeline->shortest)
		timeline->lives[timeline->life_count++] = *life;
	else
		timeline->dropped++;
}

static bool
timeline_keeps_look(const struct timeline *timeline)
{
	return timeline->looks % ((int64_t)1 << timeline->halvings) == 0;
}

void
timeline_add_glimpse(
    struct timeline *timeline, int64_t serial, enum activity activity)
{
	if (timeline != NULL && activity != ACTIVITY_NOTHING &&
	    timeline_keeps_look(timeline))
		timeline->glimpses[timeline->glimpse_count++] =
		    (struct glimpse){ serial, timeline->instant_count,
			    activity };
}

static void
timeline_halve(struct timeline *timeline)
{
	size_t kept = 0;

	for (size_t i = 0; i < timeline->glimpse_count; i++) {
		if (timeline->glimpses[i].instant % 2 != 0)
			continue;
		timeline->glimpses[kept] = timeline->glimpses[i];
		timeline->glimpses[kept++].instant /= 2;
	}
	timeline->glimpse_count = kept;
	timeline->instant_count = (timeline->instant_count + 1) / 2;
	for (size_t i = 0; i < timeline->instant_count; i++)
		timeline->instants[i] = timeline->instants[2 * i];
	timeline->halvings++;
}

void
timeline_add_instant(struct timeline *timeline, const struct instant *instant)
{
	if (timeline == NULL)
		return;
	if (timeline_keeps_look(timeline))
		timeline->instants[timeline->instant_count++] = *instant;
	timeline->looks++;
	timeline->end = instant->time;
	/* The next look may find every process at work. */
	while (timeline->instant_count == TIMELINE_INSTANTS ||
	    timeline->glimpse_count > TIMELINE_GLIMPSES - CHANNEL_PROCESSES)
		timeline_halve(timeline);
}

static int
timeline_by_birth(const void *left, const void *right)
{
	const struct life *a = left, *b = right;

	return ORDER(a->born, b->born);
}

static int
timeline_by_process(const void *left, const void *right)
{
	const struct glimpse *a = left, *b = right;

	return a->serial != b->serial ? ORDER(a->serial, b->serial) :
					ORDER(a->instant, b->instant);
}

void
timeline_close(struct timeline *timeline)
{
	static int64_t taken_until[TIMELINE_LIVES];

	qsort(timeline->lives, timeline->life_count, sizeof(struct life),
	    timeline_by_birth);
	qsort(timeline->glimpses, timeline->glimpse_count,
	    sizeof(struct glimpse), timeline_by_process);
	for (size_t i = 0; i < timeline->life_count; i++) {
		struct life *life = &timeline->lives[i];

		for (life->row = 0; taken_until[life->row] > life->born;)
			life->row++;
		taken_until[life->row] = life->ended;
		timeline->rows = MAX(timeline->rows, life->row + 1);
		timeline->end = MAX(timeline->end, life->ended);
	}
}

static size_t
timeline_first_glimpse(const struct timeline *timeline, int64_t serial)
{
	size_t low = 0, high = timeline->glimpse_count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (timeline->glimpses[middle].serial < serial)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* An instant stands for the time from halfway to the one before. */
static int64_t
timeline_edge(
    const struct timeline *timeline, const struct life *life, size_t instant)
{
	const struct instant *at = timeline->instants + instant;

	if (instant == 0)
		return life->born;
	if (instant == timeline->instant_count)
		return life->ended;
	return MAX(life->born, MIN((at[-1].time + at->time) / 2, life->ended));
}

bool
timeline_stretch(const struct timeline *timeline, const struct life *life,
    struct stretch *stretch)
{
	const struct glimpse *all = timeline->glimpses;
	size_t at = stretch->next > 0 ?
	    stretch->next :
	    timeline_first_glimpse(timeline, life->serial);

	if (at == timeline->glimpse_count || all[at].serial != life->serial)
		return false;
	stretch->activity = all[at].activity;
	stretch->start = timeline_edge(timeline, life, all[at].instant);
	while (at + 1 < timeline->glimpse_count &&
	    all[at + 1].serial == life->serial &&
	    all[at + 1].activity == stretch->activity &&
	    all[at + 1].instant == all[at].instant + 1)
		at++;
	stretch->end = timeline_edge(timeline, life, all[at].instant + 1);
	stretch->next = at + 1;
	return true;
}

struct phrase
timeline_thinning(const struct timeline *timeline)
{
	struct phrase looks = text_format(
	    "one sample in %" PRId64, (int64_t)1 << timeline->halvings);
	struct phrase lives = text_format("without %" PRId64
					  " processes that lived under %.2g ms",
	    timeline->dropped, (double)timeline->shortest / 1e6);

	return text_format("%s%s%s", timeline->halvings > 0 ? looks.text : "",
	    timeline->halvings > 0 && timeline->dropped > 0 ? ", and " : "",
	    timeline->dropped > 0 ? lives.text : "");
}
