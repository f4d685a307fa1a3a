#include <string.h>

#include "plan/stream.h"

void
stream_begin(struct stream *stream, const struct plan *plan,
    const struct range *range, void *memory, int64_t snapshots)
{
	*stream = (struct stream){ .plan = plan,
		.range = *range,
		.reversed = INT64_MAX,
		.first_depth = range->depth,
		.last = FORKREV_PLAN_ADVANCE,
		.stack = memory };
	stream->online.marks = (void *)(stream->stack + snapshots);
}

int64_t
stream_slot_number(const struct stream *stream, int64_t height)
{
	return height < stream->numbered ? stream->stack[height].number :
					   height;
}

static bool
emit(struct stream *stream, struct forkrev_action *action, int kind, int64_t to,
    int64_t slot)
{
	*action = (struct forkrev_action){ kind, 0, stream->range.start, to,
		slot, 0 };
	stream->last = kind;
	return true;
}

/* Return to the nearest invocation that has steps left. */
static bool
restore(struct stream *stream, struct forkrev_action *action)
{
	const struct stream_slot *slot;

	stream->reversed = stream->range.start;
	while (stream->count > 0 &&
	    stream->stack[stream->count - 1].range.start >= stream->reversed)
		stream->count--;
	if (stream->count == 0)
		return false;
	slot = &stream->stack[stream->count - 1];
	stream->range = slot->range;
	stream->range.depth = stream->first_depth + stream->count - 1;
	return emit(stream, action, FORKREV_PLAN_RESTORE, -1, slot->number);
}

/* The slot's number moves to the top, to be used next. */
static void
evict(struct stream *stream, int64_t height)
{
	struct stream_slot evicted = stream->stack[height];

	stream->count--;
	memmove(&stream->stack[height], &stream->stack[height + 1],
	    (size_t)(stream->count - height) * sizeof evicted);
	stream->stack[stream->count] = evicted;
}

/* While the length is unknown, a state may be passed by without a snapshot. */
static bool
becomes_snapshot(struct stream *stream)
{
	int64_t choice;

	if (stream->plan->steps != PLAN_UNKNOWN)
		return true;
	choice = online_leave(
	    &stream->online, stream->plan->snapshots - stream->first_depth);
	if (choice > ONLINE_KEEP)
		evict(stream, choice);
	return choice != ONLINE_PASS;
}

static bool
save(struct stream *stream, struct forkrev_action *action)
{
	struct stream_slot *slot = &stream->stack[stream->count++];

	if (stream->count > stream->numbered)
		slot->number = stream->numbered++;
	return emit(stream, action, FORKREV_PLAN_SAVE, -1, slot->number);
}

static bool
advance(struct stream *stream, struct forkrev_action *action)
{
	if (stream->last != FORKREV_PLAN_ADVANCE)
		stream->stack[stream->count - 1].range = stream->range;
	emit(stream, action, FORKREV_PLAN_ADVANCE, stream->inner.start, -1);
	stream->range = stream->inner;
	stream->range.depth = stream->first_depth + stream->count;
	return true;
}

bool
stream_next(struct stream *stream, struct forkrev_action *action)
{
	if (stream->last == FORKREV_PLAN_REVERSE)
		return restore(stream, action);
	if (stream->last == FORKREV_PLAN_SAVE)
		return advance(stream, action);
	if (recursion_next(stream->plan, &stream->range, stream->reversed,
		&stream->inner) != RECURSION_DESCEND)
		return emit(stream, action, FORKREV_PLAN_REVERSE,
		    stream->range.end, -1);
	if (stream->last == FORKREV_PLAN_ADVANCE && becomes_snapshot(stream))
		return save(stream, action);
	return advance(stream, action);
}
