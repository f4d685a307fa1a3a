#include <math.h>
#include <stdlib.h>

#include "mpi/patterns.h"

void
patterns_exchange(struct wire *wire, const struct patterns_transfer *transfers,
    size_t count, const char *in, char *out)
{
	for (size_t i = 0; i < count; i++) {
		if (transfers[i].to == MPI_PROC_NULL)
			continue;
		wire_send(wire, transfers[i].to, in, transfers[i].size);
		in += transfers[i].size;
	}
	for (size_t i = 0; i < count; i++) {
		if (transfers[i].from == MPI_PROC_NULL)
			continue;
		wire_receive(wire, transfers[i].from, out, transfers[i].size);
		out += transfers[i].size;
	}
}

void
patterns_broadcast(struct wire *wire, void *data, size_t size, int root)
{
	int node = (wire->rank - root + wire->size) % wire->size;
	int reach = wire_reach(node, wire->size), distance = 1;

	if (node > 0)
		wire_receive(
		    wire, (wire_parent(node) + root) % wire->size, data, size);
	while (distance < reach)
		distance *= 2;
	/* Send to the largest subtree first, since it takes longest. */
	while ((distance /= 2) > 0)
		wire_send(
		    wire, (node + distance + root) % wire->size, data, size);
}

/* Combine two values, so that a NaN on any rank reaches all of them. */
static double
combine(int64_t kind, double own, double other)
{
	if (kind == WIRE_SUM)
		return own + other;
	if (isnan(other) || (kind == WIRE_MAX ? other > own : other < own))
		return other;
	return own;
}

void
patterns_reduce(struct wire *wire, double *values, size_t count)
{
	int reach = wire_reach(wire->rank, wire->size);
	size_t size = count * sizeof *values;
	double *other = count > 0 ? malloc(size) : NULL;

	if (count > 0 && other == NULL) {
		wire_fail(wire, FORKREV_EXHAUSTED,
		    "no memory to reduce %zu values", count);
		return;
	}
	for (int distance = 1; distance < reach; distance *= 2) {
		if (!wire_receive(wire, wire->rank + distance, other, size))
			break;
		for (size_t i = 0; i < count; i++)
			values[i] =
			    combine(wire->call.kind, values[i], other[i]);
	}
	free(other);
	if (wire->rank > 0)
		wire_send(wire, wire_parent(wire->rank), values, size);
	patterns_broadcast(wire, values, size, 0);
}
