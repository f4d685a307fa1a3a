#include <sys/queue.h>

#include <err.h>
#include <stdlib.h>
#include <string.h>

#include <bsd/stdlib.h>

#include "agent.h"
#include "breakpoints.h"

struct condition {
	SLIST_ENTRY(condition) link;
	size_t size;
	unsigned char code[];
};

struct breakpoint {
	uint64_t address;
	SLIST_HEAD(, condition) conditions;
};

static struct breakpoint *
find(const struct breakpoints *breakpoints, uint64_t address)
{
	for (size_t i = 0; i < breakpoints->count; i++) {
		if (breakpoints->items[i].address == address)
			return &breakpoints->items[i];
	}
	return NULL;
}

void
breakpoints_clear(struct breakpoints *breakpoints, uint64_t address)
{
	struct breakpoint *point = find(breakpoints, address);

	if (point == NULL)
		return;
	for (struct condition *next,
	     *condition = SLIST_FIRST(&point->conditions);
	     condition != NULL; condition = next) {
		next = SLIST_NEXT(condition, link);
		free(condition);
	}
	*point = breakpoints->items[--breakpoints->count];
}

void
breakpoints_set(struct breakpoints *breakpoints, uint64_t address)
{
	struct breakpoint point = { .address = address };

	breakpoints_clear(breakpoints, address);
	breakpoints->items = reallocarray(
	    breakpoints->items, breakpoints->count + 1, sizeof point);
	if (breakpoints->items == NULL)
		err(1, NULL);
	breakpoints->items[breakpoints->count++] = point;
}

void
breakpoints_add_condition(struct breakpoints *breakpoints, uint64_t address,
    const unsigned char *code, size_t size)
{
	struct breakpoint *point = find(breakpoints, address);
	struct condition *condition = malloc(sizeof *condition + size);

	if (condition == NULL)
		err(1, NULL);
	condition->size = size;
	memcpy(condition->code, code, size);
	SLIST_INSERT_HEAD(&point->conditions, condition, link);
}

bool
breakpoints_contain(const struct breakpoints *breakpoints, uint64_t address)
{
	return find(breakpoints, address) != NULL;
}

bool
breakpoints_hit(
    const struct breakpoints *breakpoints, const struct thread *thread)
{
	const struct breakpoint *point =
	    find(breakpoints, thread->state.regs.rip);
	const struct condition *condition;

	if (point == NULL)
		return false;
	SLIST_FOREACH(condition, &point->conditions, link) {
		if (agent_may_hold(thread, condition->code, condition->size))
			return true;
	}
	return SLIST_EMPTY(&point->conditions);
}

void
breakpoints_insert(
    const struct breakpoints *breakpoints, struct process *process)
{
	for (size_t i = 0; i < breakpoints->count; i++)
		traps_insert(process, breakpoints->items[i].address);
}
