#include <sys/param.h>

#include <err.h>
#include <stdlib.h>
#include <string.h>

#include <bsd/stdlib.h>

#include "cursor.h"
#include "search.h"

#define MOST_CACHED 20000

/* A gap of more instructions than this is not filled. */
#define MOST_GAP 10000

/* Each cursor_fill_back() goes twice as far as the last, within these ticks. */
#define LEAST_REACH 4
#define MOST_REACH  64

/* gdb reads the stack in aligned lines of this size. */
#define LINE 64

const struct cached_moment *
cursor_at(const struct cursor *cursor, int offset)
{
	size_t index = cursor->present + (size_t)offset;

	return index < cursor->count ? &cursor->cache[index] : NULL;
}

void
cursor_move(struct cursor *cursor, int offset)
{
	cursor->present += (size_t)offset;
}

static const struct moment *
present_moment(const struct cursor *cursor)
{
	return &cursor->cache[cursor->present].moment;
}

static void
cache_memory(
    struct cached_memory *memory, const struct process *copy, uint64_t pointer)
{
	memory->address = (pointer - LINE) / LINE * LINE;
	memory->size = process_read(
	    copy, memory->address, memory->bytes, sizeof memory->bytes);
}

/* Put the working copy's moment at the end of the cache, as the present. */
static void
append(struct cursor *cursor, bool after_gap)
{
	const struct process *copy = cursor->history->copy;
	struct cached_moment *entry;

	if (cursor->count == cursor->capacity) {
		cursor->capacity = 2 * cursor->capacity + 64;
		cursor->cache = reallocarray(
		    cursor->cache, cursor->capacity, sizeof *entry);
		if (cursor->cache == NULL)
			err(1, NULL);
	}
	cursor->present = cursor->count++;
	entry = &cursor->cache[cursor->present];
	entry->moment = process_moment(copy);
	entry->after_gap = after_gap;
	registers_get(copy->thread, &entry->registers);
	cache_memory(&entry->stack[0], copy, copy->thread->state.regs.rsp);
	cache_memory(&entry->stack[1], copy, copy->thread->state.regs.rbp);
}

void
cursor_reset(struct cursor *cursor)
{
	cursor->count = 0;
	cursor->reach = LEAST_REACH;
	append(cursor, false);
}

void
cursor_open(struct cursor *cursor, struct history *history)
{
	*cursor = (struct cursor){ .history = history };
	cursor_reset(cursor);
}

void
cursor_extend(struct cursor *cursor)
{
	bool after_gap = false;

	cursor->count = cursor->present + 1;
	/* If a signal came instead of the instruction, replace the entry. */
	if (process_is_at(cursor->history->copy, present_moment(cursor)))
		after_gap = cursor->cache[--cursor->count].after_gap;
	if (cursor->count >= MOST_CACHED) {
		size_t dropped = cursor->count / 2;

		cursor->count -= dropped;
		memmove(cursor->cache, cursor->cache + dropped,
		    cursor->count * sizeof *cursor->cache);
	}
	append(cursor, after_gap);
}

/*
 * Replace the entries `first` to `last` by those that have been appended from
 * the index `fresh` on.  The last of these stands for the same moment as `last`
 * did, and becomes the present.
 */
static void
splice(struct cursor *cursor, size_t first, size_t last, size_t fresh)
{
	size_t added = cursor->count - fresh;
	size_t kept = MIN(fresh - last - 1, MOST_CACHED);
	struct cached_moment *old = cursor->cache;
	struct cached_moment *new =
	    reallocarray(NULL, first + added + kept, sizeof *new);

	if (new == NULL)
		err(1, NULL);
	memcpy(new, old, first * sizeof *new);
	memcpy(new + first, old + fresh, added * sizeof *new);
	memcpy(new + first + added, old + last + 1, kept * sizeof *new);
	cursor->present = first + added - 1;
	new[cursor->present].moment = old[last].moment;
	free(old);
	cursor->cache = new;
	cursor->capacity = cursor->count = first + added + kept;
}

int
cursor_fill_back(struct cursor *cursor)
{
	struct history *history = cursor->history;
	struct moment end = *present_moment(cursor);
	size_t old = cursor->present, fresh = cursor->count;
	int hits =
	    history_seek_tick(history, MAX(end.tick - cursor->reach, 0), true);
	const struct process *copy = history->copy;

	cursor->reach = MIN(2 * cursor->reach, MOST_REACH);
	append(cursor, false);
	for (bool gap = false;
	     !(hits & HIT_END) && !process_is_at(copy, &end);) {
		gap = gap ||
		    (copy->thread->state.signal == 0 &&
			code_in_library(copy->thread));
		hits = search_step_over_library(history, &end, false);
		/* A library's first instruction belongs to the gap as well. */
		if (process_is_at(copy, present_moment(cursor)) ||
		    (code_in_library(copy->thread) &&
			!process_is_at(copy, &end)))
			continue;
		append(cursor, gap);
		gap = false;
	}
	if (hits & HIT_END) {
		cursor_reset(cursor);
		return HIT_END;
	}
	splice(cursor, 0, old, fresh);
	return 0;
}

void
cursor_fill_gap(struct cursor *cursor)
{
	const struct goal goal = { .tick = INT64_MAX, .uninterruptible = true };
	struct history *history = cursor->history;
	struct moment end = *present_moment(cursor);
	size_t old = cursor->present, fresh = cursor->count;
	int hits = history_seek(history, &cursor->cache[old - 1].moment, true);
	const struct process *copy = history->copy;

	for (int i = 0; i < MOST_GAP && !(hits & HIT_END); i++) {
		hits = history_step(history, &goal);
		if (copy->thread->state.signal == 0 ||
		    process_is_at(copy, &end))
			append(cursor, false);
		if (process_is_at(copy, &end)) {
			splice(cursor, old, old, fresh);
			return;
		}
	}
	cursor->count = fresh;
	cursor->present = old;
}

bool
cursor_sync(struct cursor *cursor)
{
	if (history_seek(cursor->history, present_moment(cursor), true) ==
	    HIT_GOAL)
		return true;
	cursor_reset(cursor);
	return false;
}

size_t
cursor_read(struct cursor *cursor, uint64_t address, void *data, size_t size)
{
	for (size_t i = 0; i < 2; i++) {
		const struct cached_memory *memory =
		    &cursor->cache[cursor->present].stack[i];
		uint64_t at = address - memory->address;

		if (at < memory->size && size <= memory->size - at) {
			memcpy(data, memory->bytes + at, size);
			return size;
		}
	}
	if (!code_is_constant(cursor->history->copy, address, size) &&
	    !cursor_sync(cursor))
		return 0;
	return process_read(cursor->history->copy, address, data, size);
}
