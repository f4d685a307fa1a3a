#include <sys/param.h>

#include "journal/spans.h"

bool
spans_open(struct spans *set, struct arena *arena, size_t capacity)
{
	*set = (struct spans){ .capacity = capacity };
	set->items = arena_take(arena, capacity * sizeof *set->items);
	set->spare = arena_take(arena, capacity * sizeof *set->items);
	return set->items != NULL && set->spare != NULL;
}

void
spans_append(struct spans *set, struct span span)
{
	if (span.start >= span.end)
		return;
	if (set->count > 0 && set->items[set->count - 1].end == span.start)
		set->items[set->count - 1].end = span.end;
	else if (set->count < set->capacity)
		set->items[set->count++] = span;
	else
		set->overflowed = true;
}

/* Edges alternate: an even one enters the set and an odd one leaves it. */
static uintptr_t
edge(const struct spans *set, size_t index)
{
	if (index >= 2 * set->count)
		return UINTPTR_MAX;
	return index % 2 ? set->items[index / 2].end :
			   set->items[index / 2].start;
}

void
spans_combine(struct spans *result, const struct spans *a,
    enum spans_operation operation, const struct spans *b)
{
	struct spans made = { result->spare, result->items, 0, result->capacity,
		result->overflowed || a->overflowed || b->overflowed };
	size_t in_a = 0, in_b = 0;
	uintptr_t from = 0, to;

	while ((to = MIN(edge(a, in_a), edge(b, in_b))) != UINTPTR_MAX) {
		if ((operation >> (2 * (in_a % 2) + in_b % 2)) & 1)
			spans_append(&made, (struct span){ from, to });
		in_a += edge(a, in_a) == to;
		in_b += edge(b, in_b) == to;
		from = to;
	}
	*result = made;
}

void
spans_change(
    struct spans *set, enum spans_operation operation, struct span span)
{
	struct spans one = { .items = &span, .count = span.start < span.end };

	spans_combine(set, set, operation, &one);
}

size_t
spans_find(const struct spans *set, uintptr_t address)
{
	size_t low = 0, high = set->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (set->items[middle].end > address)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

bool
spans_contain(const struct spans *set, struct span span)
{
	size_t at = spans_find(set, span.start);

	return at < set->count && set->items[at].start <= span.start &&
	    span.end <= set->items[at].end;
}

bool
spans_meet(const struct spans *set, struct span span)
{
	size_t at = spans_find(set, span.start);

	return at < set->count && set->items[at].start < span.end;
}

uint64_t
spans_bytes(const struct spans *set)
{
	uint64_t bytes = 0;

	for (size_t i = 0; i < set->count; i++)
		bytes += set->items[i].end - set->items[i].start;
	return bytes;
}
