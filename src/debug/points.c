#include <sys/queue.h>

#include <err.h>
#include <stdlib.h>
#include <string.h>

#include <bsd/stdlib.h>

#include "agent.h"
#include "points.h"

struct condition {
	SLIST_ENTRY(condition) link;
	size_t size;
	unsigned char code[];
};

static struct breakpoint {
	uint64_t address;
	SLIST_HEAD(, condition) conditions;
} * breaks;
static size_t break_count;

static struct trap {
	uint64_t address;
	unsigned char code;
} * traps;
static size_t trap_count;

static struct piece pieces[POINTS_MOST_PIECES];
static size_t piece_count;

static struct breakpoint *
find(uint64_t address)
{
	for (size_t i = 0; i < break_count; i++) {
		if (breaks[i].address == address)
			return &breaks[i];
	}
	return NULL;
}

void
points_clear_break(uint64_t address)
{
	struct breakpoint *point = find(address);

	if (point == NULL)
		return;
	for (struct condition *next,
	     *condition = SLIST_FIRST(&point->conditions);
	     condition != NULL; condition = next) {
		next = SLIST_NEXT(condition, link);
		free(condition);
	}
	*point = breaks[--break_count];
}

void
points_set_break(uint64_t address)
{
	points_clear_break(address);
	if ((breaks = reallocarray(breaks, break_count + 1, sizeof *breaks)) ==
	    NULL)
		err(1, NULL);
	breaks[break_count++] = (struct breakpoint){ .address = address };
}

void
points_add_condition(uint64_t address, const unsigned char *code, size_t size)
{
	struct condition *condition = malloc(sizeof *condition + size);

	if (condition == NULL)
		err(1, NULL);
	condition->size = size;
	memcpy(condition->code, code, size);
	SLIST_INSERT_HEAD(&find(address)->conditions, condition, link);
}

bool
points_is_break(uint64_t address)
{
	return find(address) != NULL;
}

bool
points_break_hit(const struct tracee *tracee)
{
	const struct breakpoint *point = find(tracee->now.regs.rip);
	const struct condition *condition;

	if (point == NULL)
		return false;
	SLIST_FOREACH(condition, &point->conditions, link) {
		if (agent_may_hold(tracee, condition->code, condition->size))
			return true;
	}
	return SLIST_EMPTY(&point->conditions);
}

/* A library may not be loaded at this moment of the history. */
static void
plant(const struct tracee *tracee, uint64_t address)
{
	static const unsigned char code = TRACEE_TRAP;
	struct trap *trap = &traps[trap_count];

	trap->address = address;
	if (address != 0 && tracee_read(tracee, address, &trap->code, 1) == 1 &&
	    tracee_write(tracee, address, &code, 1) == 1)
		trap_count++;
}

void
points_plant(
    const struct tracee *tracee, bool breakpoints, uint64_t one, uint64_t other)
{
	if ((traps = reallocarray(traps, break_count + 2, sizeof *traps)) ==
	    NULL)
		err(1, NULL);
	for (size_t i = 0; breakpoints && i < break_count; i++)
		plant(tracee, breaks[i].address);
	plant(tracee, one);
	plant(tracee, other);
}

bool
points_is_planted(uint64_t address)
{
	for (size_t i = 0; i < trap_count; i++) {
		if (traps[i].address == address)
			return true;
	}
	return false;
}

/* Last first, in case two share an address. */
void
points_lift(const struct tracee *tracee)
{
	while (trap_count > 0) {
		trap_count--;
		tracee_write(tracee, traps[trap_count].address,
		    &traps[trap_count].code, 1);
	}
}

bool
points_set_watch(uint64_t address, uint64_t size)
{
	size_t count = piece_count;

	for (uint64_t at = 0, width; at < size; at += width) {
		if (count == POINTS_MOST_PIECES)
			return false;
		for (width = 8;
		     (address + at) % width != 0 || width > size - at;)
			width /= 2;
		pieces[count++] = (struct piece){
			.address = address + at, .size = width, .owner = address
		};
	}
	piece_count = count;
	return true;
}

/* The pieces of one watchpoint stand together, and only those go. */
void
points_clear_watch(uint64_t address, uint64_t size)
{
	for (size_t first = 0, end; first < piece_count; first = end) {
		uint64_t length = pieces[first].size;

		for (end = first + 1; end < piece_count &&
		     pieces[end].owner != pieces[end].address;
		     end++)
			length += pieces[end].size;
		if (pieces[first].owner == address && length == size) {
			memmove(&pieces[first], &pieces[end],
			    (piece_count - end) * sizeof *pieces);
			piece_count -= end - first;
			return;
		}
	}
}

const struct piece *
points_pieces(size_t *count)
{
	*count = piece_count;
	return pieces;
}

uint64_t
points_look(const struct tracee *tracee)
{
	uint64_t changed = 0;

	for (struct piece *piece = pieces; piece < pieces + piece_count;
	     piece++) {
		uint64_t value = 0;

		/* Memory comes as zeros, and to lose it is no store. */
		piece->readable = tracee_read(tracee, piece->address, &value,
				      piece->size) == piece->size;
		if (piece->readable && value != piece->value && changed == 0)
			changed = piece->owner;
		piece->value = value;
	}
	return changed;
}
