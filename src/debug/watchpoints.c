#include <string.h>

#include "process.h"
#include "watchpoints.h"

bool
watchpoints_set(
    struct watchpoints *watchpoints, uint64_t address, uint64_t size)
{
	size_t count = watchpoints->count;

	for (uint64_t at = 0, width; at < size; at += width) {
		if (count == WATCHPOINTS_MOST_PIECES)
			return false;
		for (width = 8;
		     (address + at) % width != 0 || width > size - at;)
			width /= 2;
		watchpoints->pieces[count++] =
		    (struct watched_piece){ .address = address + at,
			    .size = width,
			    .watchpoint = address };
	}
	watchpoints->count = count;
	return true;
}

void
watchpoints_clear(
    struct watchpoints *watchpoints, uint64_t address, uint64_t size)
{
	struct watched_piece *pieces = watchpoints->pieces;
	size_t count = watchpoints->count;

	for (size_t first = 0, end; first < count; first = end) {
		uint64_t length = pieces[first].size;

		for (end = first + 1; end < count &&
		     pieces[end].watchpoint != pieces[end].address;
		     end++)
			length += pieces[end].size;
		if (pieces[first].watchpoint == address && length == size) {
			memmove(&pieces[first], &pieces[end],
			    (count - end) * sizeof *pieces);
			watchpoints->count -= end - first;
			return;
		}
	}
}

uint64_t
watchpoints_update(
    struct watchpoints *watchpoints, const struct process *process)
{
	uint64_t changed = 0;

	for (size_t i = 0; i < watchpoints->count; i++) {
		struct watched_piece *piece = &watchpoints->pieces[i];
		uint64_t value = 0;
		bool mapped = process_read(process, piece->address, &value,
				  piece->size) == piece->size;

		/*
		 * Unmapped memory counts as zeros, which is what a new mapping
		 * holds.  Unmapping is not reported as a change.
		 */
		if (mapped && value != piece->value && changed == 0)
			changed = piece->watchpoint;
		piece->value = value;
	}
	return changed;
}
