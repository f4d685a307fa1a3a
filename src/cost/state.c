#include <sys/mman.h>
#include <sys/param.h>

#include <stdlib.h>
#include <string.h>

#include "os/os.h"
#include "paging.h"
#include "state.h"

/* One word of the mask covers 4 KiB, and a page is one word or several. */
#define WORD_BITS  64
#define WORD_BYTES ((size_t)WORD_BITS * SETUP_RECORD)

char *
state_map(const struct setup *setup)
{
	char *start = mmap(NULL, setup->size + 2 * os_huge_page_size(),
	    PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (start == MAP_FAILED)
		return NULL;
	start += os_huge_page_size() - (uintptr_t)start % os_huge_page_size();
	if (mprotect(start, setup->size, PROT_READ | PROT_WRITE) != 0)
		return NULL;
	paging_advise(start, setup->size, setup->huge);
	return start;
}

static void
state_mark(struct state *state, size_t record)
{
	state->masks[record / WORD_BITS] |= (uint64_t)1 << record % WORD_BITS;
}

/*
 * Choose records at random by selection sampling.  The seed is fixed, so that
 * all methods get the same writes.
 */
static void
state_scatter(struct state *state, size_t wanted)
{
	unsigned short seed[3] = { 1, 9, 92 };
	size_t records = state->words * WORD_BITS;

	for (size_t i = 0; wanted > 0; i++) {
		if (erand48(seed) * (double)(records - i) < (double)wanted) {
			state_mark(state, i);
			wanted--;
		}
	}
}

static void
state_choose(struct state *state, const struct setup *setup)
{
	size_t wanted = setup_written(setup) / SETUP_RECORD;
	size_t each = setup_page() / SETUP_RECORD, used = howmany(wanted, each);
	uint64_t span =
	    setup->pattern == STRIDED ? setup->size / setup_page() : used;

	if (setup->pattern == SCATTERED) {
		state_scatter(state, wanted);
		return;
	}
	for (size_t i = 0; i < wanted; i++)
		state_mark(state, i / each * span / used * each + i % each);
	if (setup->pattern == MOVING)
		state->stride = used * each / WORD_BITS;
}

bool
state_open(struct state *state, const struct setup *setup)
{
	*state = (struct state){ .words = setup->size / WORD_BYTES };
	if ((state->bytes = state_map(setup)) == NULL ||
	    (state->masks = calloc(state->words, sizeof *state->masks)) == NULL)
		return false;
	state_choose(state, setup);
	paging_populate(state->bytes, setup->size);
	state_write_all(state);
	return true;
}

void
state_write(struct state *state)
{
	int value = ++state->value;

	for (size_t i = 0; i < state->words; i++) {
		uint64_t mask = state->masks[i];
		char *start;

		if (mask == 0)
			continue;
		start = state->bytes +
		    (i + state->shift) % state->words * WORD_BYTES;
		if (mask == UINT64_MAX) {
			memset(start, value, WORD_BYTES);
			continue;
		}
		for (; mask != 0; mask &= mask - 1)
			memset(start +
				(size_t)__builtin_ctzll(mask) * SETUP_RECORD,
			    value, SETUP_RECORD);
	}
	state->shift += state->stride;
}

void
state_write_all(struct state *state)
{
	memset(state->bytes, ++state->value, state->words * WORD_BYTES);
}
