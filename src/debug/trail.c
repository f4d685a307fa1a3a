#include <sys/param.h>

#include <err.h>
#include <stdlib.h>
#include <string.h>

#include <bsd/stdlib.h>

#include "code.h"
#include "search.h"
#include "trail.h"

#define MOST_FOOTPRINTS 20000
#define GAP_STEPS	10000

/* Each tracing back goes twice as far as the last, within these ticks. */
#define LEAST_TICKS 4
#define MOST_TICKS  64

/* gdb reads the stack in lines of this size. */
#define LINE 64

static struct footprint *prints;
static size_t count, capacity, present;
static int64_t reach = LEAST_TICKS;

const struct footprint *
trail_at(int offset)
{
	size_t index = present + (size_t)offset;

	return index < count ? &prints[index] : NULL;
}

void
trail_move(int offset)
{
	present += (size_t)offset;
}

static void
append(bool gap)
{
	const struct tracee *worker = history_worker();
	struct footprint *print;

	if (count == capacity) {
		capacity = 2 * capacity + 64;
		if ((prints = reallocarray(prints, capacity, sizeof *prints)) ==
		    NULL)
			err(1, NULL);
	}
	print = &prints[present = count++];
	print->moment = worker->now;
	print->gap = gap;
	registers_get(worker, &print->registers);
	for (size_t i = 0; i < 2; i++) {
		struct window *window = &print->windows[i];

		window->address =
		    ((i == 0 ? worker->now.regs.rsp : worker->now.regs.rbp) -
			LINE) /
		    LINE * LINE;
		window->size = tracee_read(
		    worker, window->address, window->bytes, TRAIL_WINDOW);
	}
}

void
trail_restart(void)
{
	count = 0;
	reach = LEAST_TICKS;
	append(false);
}

void
trail_extend(bool gap)
{
	count = present + 1;
	/* A signal comes at the moment that it interrupts. */
	if (moment_same(&prints[present].moment, &history_worker()->now))
		gap = prints[--count].gap;
	if (count >= MOST_FOOTPRINTS) {
		memmove(prints, prints + count / 2,
		    (count - count / 2) * sizeof *prints);
		count -= count / 2;
	}
	append(gap);
}

/* Put the footprints from `fresh` to the end in place of those in a range. */
static void
splice(size_t first, size_t last, size_t fresh)
{
	size_t laid = count - fresh,
	       kept = MIN(fresh - last - 1, MOST_FOOTPRINTS);
	struct footprint *new =
	    reallocarray(NULL, first + laid + kept, sizeof *new);

	if (new == NULL)
		err(1, NULL);
	memcpy(new, prints, first * sizeof *new);
	memcpy(new + first, prints + fresh, laid * sizeof *new);
	memcpy(new + first + laid, prints + last + 1, kept * sizeof *new);
	present = first + laid - 1;
	new[present].moment = prints[last].moment;
	free(prints);
	prints = new;
	capacity = count = first + laid + kept;
}

int
trail_trace_back(void)
{
	struct moment end = prints[present].moment;
	size_t old = present, fresh = count;
	int hits = history_seek_tick(MAX(end.tick - reach, 0), true);
	const struct tracee *worker = history_worker();

	reach = MIN(2 * reach, MOST_TICKS);
	append(false);
	for (bool gap = false;
	     !(hits & HIT_END) && !moment_same(&worker->now, &end);) {
		gap = gap ||
		    (worker->now.signal == 0 &&
			!code_has_ticks(worker, worker->now.regs.rip));
		hits = search_stride(&end, false);
		/* A library's first instruction is part of the stretch in it.
		 */
		if (moment_same(&worker->now, &prints[present].moment) ||
		    !(code_has_ticks(worker, worker->now.regs.rip) ||
			moment_same(&worker->now, &end)))
			continue;
		append(gap);
		gap = false;
	}
	if (hits & HIT_END) {
		trail_restart();
		return HIT_END;
	}
	splice(0, old, fresh);
	return 0;
}

void
trail_fill_gap(void)
{
	const struct goal goal = { .tick = INT64_MAX, .heedless = true };
	struct moment end = prints[present].moment;
	size_t old = present, fresh = count;
	int hits = history_seek(&prints[old - 1].moment, true);
	const struct tracee *worker = history_worker();

	for (int i = 0; i < GAP_STEPS && !(hits & HIT_END); i++) {
		hits = history_step(&goal);
		if (worker->now.signal == 0 || moment_same(&worker->now, &end))
			append(false);
		if (moment_same(&worker->now, &end)) {
			splice(old, old, fresh);
			return;
		}
	}
	count = fresh;
	present = old;
}

bool
trail_materialise(void)
{
	struct moment moment = prints[present].moment;

	if (history_seek(&moment, true) == HIT_GOAL)
		return true;
	trail_restart();
	return false;
}

size_t
trail_read(uint64_t address, void *data, size_t size)
{
	for (size_t i = 0; i < 2; i++) {
		const struct window *window = &prints[present].windows[i];
		uint64_t at = address - window->address;

		if (at < window->size && size <= window->size - at) {
			memcpy(data, window->bytes + at, size);
			return size;
		}
	}
	if (!code_is_constant(history_worker(), address, size) &&
	    !trail_materialise())
		return 0;
	return tracee_read(history_worker(), address, data, size);
}
