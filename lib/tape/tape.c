#include <sys/param.h>

#include <math.h>

#include "os/invariant.h"
#include "tape/tape.h"

/* In place of an id: the entry stands for a routine with its own adjoint. */
#define EXTERNAL (-1)

#define COMPACT_FACTOR 4
#define COMPACT_LEAST  256

/* On the stack of externals it follows the data, the ids and their adjoints. */
struct external {
	void (*adjoint)(void *, const double *, double *);
	size_t output_count, input_count, size;
};

_Thread_local struct forkrev_tape_ forkrev_tape_;

bool
tape_open(struct tape *tape, struct arena *arena, size_t room,
    const struct tape_inputs *inputs, size_t input_count, int64_t epoch)
{
	size_t entries =
	    room / (sizeof *tape->entries + sizeof *tape->adjoints);
	size_t pending = MIN(room / 2 / sizeof *tape->pending, UINT32_MAX / 2);

	*tape = (struct tape){ .capacity = (int64_t)entries,
		.epoch = epoch,
		.before = forkrev_tape_.last,
		.pending_capacity = pending,
		.inputs = inputs,
		.input_count = input_count,
		.externals.capacity = room / 2 };
	tape->first = arena_take(arena, (entries + 1) * sizeof *tape->first);
	tape->adjoints =
	    arena_take(arena, (entries + 1) * sizeof *tape->adjoints);
	tape->pending = arena_take(arena, pending * sizeof *tape->pending);
	tape->table = arena_take(arena, 4 * pending * sizeof *tape->table);
	tape->externals.buffer = arena_take(arena, tape->externals.capacity);
	return tape->first != NULL && tape->adjoints != NULL &&
	    tape->pending != NULL && tape->table != NULL &&
	    tape->externals.buffer != NULL;
}

void
tape_clear(struct tape *tape)
{
	tape->next = tape->first;
	stack_reset(&tape->externals, false);
}

void
tape_set_pending(struct tape *tape, size_t bytes)
{
	INVARIANT(bytes <= tape->pending_capacity * sizeof *tape->pending);
	tape->pending_bytes = bytes;
}

struct tape_recording
tape_recording(const struct tape *tape)
{
	return (struct tape_recording){ tape->entries, tape->base, tape->top };
}

void
tape_return_to(struct tape *tape, const struct tape_recording *recording)
{
	tape->entries = recording->entries;
	tape->base = recording->base;
	tape->top = recording->top;
	tape->sweeping = false;
}

void
tape_record(struct tape *tape)
{
	tape->entries = tape->next;
	tape->base = tape->top = forkrev_tape_.last;
	tape->sweeping = false;
	forkrev_tape_.origin = (uintptr_t)tape->entries -
	    (uintptr_t)(tape->base + 1) * sizeof *tape->entries;
}

void
tape_pause(struct tape *tape)
{
	tape->top = forkrev_tape_.last;
	tape->next = tape->entries + (tape->top - tape->base);
	forkrev_tape_.origin = 0;
}

int64_t
tape_append(int64_t a, double by_a, int64_t b, double by_b)
{
	int64_t id = ++forkrev_tape_.last;

	if (forkrev_tape_.origin != 0)
		*(struct forkrev_entry_ *)(forkrev_tape_.origin +
		    (uintptr_t)id * sizeof(struct forkrev_entry_)) =
		    (struct forkrev_entry_){ { a, b }, { by_a, by_b } };
	return id;
}

/*
 * Sum each id's pending adjoints in their order, as the dense array would, so
 * that the result does not depend on where one recording ends and the next
 * begins.
 */
static void
compact(struct tape *tape)
{
	size_t count = tape->pending_bytes / sizeof *tape->pending, slots = 2,
	       kept = 0;

	while (slots < 2 * count)
		slots *= 2;
	memset(tape->table, 0, slots * sizeof *tape->table);
	for (size_t i = 0; i < count; i++) {
		struct tape_pending item = tape->pending[i];
		size_t at =
		    (uint64_t)item.id * 0x9e3779b97f4a7c15 >> 32 & (slots - 1);

		while (tape->table[at] != 0 &&
		    tape->pending[tape->table[at] - 1].id != item.id)
			at = (at + 1) & (slots - 1);
		if (tape->table[at] != 0) {
			tape->pending[tape->table[at] - 1].amount +=
			    item.amount;
		} else {
			tape->pending[kept++] = item;
			tape->table[at] = (uint32_t)kept;
		}
	}
	tape->distinct = kept;
	tape->pending_bytes = kept * sizeof *tape->pending;
}

/* Add to the adjoint of an id that the recording does not cover. */
static void
add_outside(struct tape *tape, int64_t id, double amount)
{
	size_t count = tape->pending_bytes / sizeof *tape->pending;

	for (size_t i = 0; i < tape->input_count; i++) {
		const struct tape_inputs *inputs = &tape->inputs[i];

		if (id >= inputs->first && id - inputs->first < inputs->count) {
			inputs->adjoints[id - inputs->first] += amount;
			return;
		}
	}
	/*
	 * What is older than the inputs, or from another loop, is a constant.
	 */
	if (id <= tape->epoch || id > forkrev_tape_.last) {
		tape->unrecorded = tape->unrecorded ||
		    (id >= tape->inputs[0].first && id <= tape->before);
		return;
	}
	if (count == tape->pending_capacity) {
		tape->overflowed = true;
		return;
	}
	tape->pending[count] = (struct tape_pending){ id, amount };
	tape->pending_bytes += sizeof *tape->pending;
}

void
tape_add(struct tape *tape, int64_t id, double amount)
{
	if (tape->sweeping && id > tape->base && id <= tape->top)
		tape->adjoints[id - tape->base - 1] += amount;
	else
		add_outside(tape, id, amount);
}

static void
collect_pending(struct tape *tape)
{
	size_t count = tape->pending_bytes / sizeof *tape->pending, kept = 0;

	for (size_t i = 0; i < count; i++) {
		struct tape_pending item = tape->pending[i];

		if (item.id > tape->base)
			tape->adjoints[item.id - tape->base - 1] += item.amount;
		else
			tape->pending[kept++] = item;
	}
	tape->pending_bytes = kept * sizeof *tape->pending;
	tape->sweeping = true;
	if (kept > COMPACT_FACTOR * tape->distinct + COMPACT_LEAST)
		compact(tape);
}

static size_t
padded(size_t size)
{
	return roundup(size, _Alignof(max_align_t));
}

size_t
tape_external(struct tape *tape, struct forkrev_real *outputs,
    size_t output_count, const struct forkrev_real *inputs, size_t input_count,
    void (*adjoint)(void *, const double *, double *), const void *data,
    size_t size)
{
	struct external external = { adjoint, output_count, input_count, size };
	struct stack *stack = &tape->externals;
	size_t bytes = padded(size) +
	    input_count * sizeof(struct tape_pending) + padded(sizeof external);

	if (forkrev_tape_.origin != 0) {
		char *record = stack->buffer + stack->top;
		int64_t *ids = (void *)(record + padded(size));

		if (bytes > stack->capacity - stack->top ||
		    (uint64_t)(forkrev_tape_.limit - forkrev_tape_.last) <=
			output_count + 1)
			return 0;
		if (size > 0)
			memcpy(record, data, size);
		for (size_t i = 0; i < input_count; i++)
			ids[i] = inputs[i].id;
		memcpy(record + bytes - sizeof external, &external,
		    sizeof external);
		stack->top += bytes;
	}
	for (size_t i = 0; i < output_count; i++)
		outputs[i].id = tape_append(0, 0, 0, 0);
	tape_append(EXTERNAL, 0, 0, 0);
	return bytes;
}

static void
reverse_external(struct tape *tape, const double *after_outputs)
{
	struct stack *stack = &tape->externals;
	struct external external;
	const int64_t *ids;
	double *adjoints;

	memcpy(&external, stack->buffer + stack->top - sizeof external,
	    sizeof external);
	stack->top -= padded(sizeof external) +
	    external.input_count * sizeof(struct tape_pending);
	ids = (const void *)(stack->buffer + stack->top);
	adjoints = memset(
	    stack->buffer + stack->top + external.input_count * sizeof *ids, 0,
	    external.input_count * sizeof *adjoints);
	stack->top -= padded(external.size);
	external.adjoint(stack->buffer + stack->top,
	    after_outputs - external.output_count, adjoints);
	for (size_t i = 0; i < external.input_count; i++)
		tape_add(tape, ids[i], adjoints[i]);
}

/* A zero adjoint or partial passes nothing on, even beside an infinity. */
static void
reverse_entry(struct tape *tape, int64_t at)
{
	const struct forkrev_entry_ *entry = &tape->entries[at];
	double adjoint = tape->adjoints[at];

	tape->adjoints[at] = 0;
	if (entry->ids[0] == EXTERNAL)
		reverse_external(tape, &tape->adjoints[at]);
	for (int k = 0; k < 2 && adjoint != 0; k++) {
		if (entry->partials[k] != 0)
			tape_add(
			    tape, entry->ids[k], entry->partials[k] * adjoint);
	}
}

/*
 * The same for a run of ordinary entries, in a tight loop.  Returns the entry
 * at which it stopped.
 */
static int64_t
reverse_ordinary(const struct tape *tape, int64_t at, int64_t last)
{
	const struct forkrev_entry_ *entries = tape->entries;
	double *adjoints = tape->adjoints;
	int64_t first = tape->base + 1;

	for (; at >= last; at--) {
		int64_t a = entries[at].ids[0] - first,
			b = entries[at].ids[1] - first;
		double adjoint = adjoints[at];
		bool unary = b == -first;

		if ((uint64_t)a >= (uint64_t)at ||
		    ((uint64_t)b >= (uint64_t)at && !unary) ||
		    !isnormal(adjoint))
			break;
		adjoints[at] = 0;
		adjoints[a] += entries[at].partials[0] * adjoint;
		if (!unary)
			adjoints[b] += entries[at].partials[1] * adjoint;
	}
	return at;
}

void
tape_sweep(struct tape *tape, int64_t id)
{
	int64_t at = tape->top - tape->base - 1, last = id - tape->base;

	if (!tape->sweeping)
		collect_pending(tape);
	while ((at = reverse_ordinary(tape, at, last)) >= last)
		reverse_entry(tape, at--);
	tape->top = id;
}
