#include <err.h>
#include <stdlib.h>

#include <bsd/stdlib.h>

#include "process.h"
#include "traps.h"

void
traps_insert(struct process *process, uint64_t address)
{
	static const unsigned char int3 = TRAPS_INT3;
	struct traps *traps = &process->traps;
	struct trap trap = { address, 0 };

	if (address == 0 ||
	    process_read(process, address, &trap.saved, 1) != 1 ||
	    process_write(process, address, &int3, 1) != 1)
		return;
	if (traps->count == traps->capacity) {
		traps->capacity = 2 * traps->capacity + 8;
		traps->items =
		    reallocarray(traps->items, traps->capacity, sizeof trap);
		if (traps->items == NULL)
			err(1, NULL);
	}
	traps->items[traps->count++] = trap;
}

bool
traps_contain(const struct process *process, uint64_t address)
{
	for (size_t i = 0; i < process->traps.count; i++) {
		if (process->traps.items[i].address == address)
			return true;
	}
	return false;
}

/* The newest trap goes first, in case two share an address. */
void
traps_remove_all(struct process *process)
{
	struct traps *traps = &process->traps;

	while (traps->count > 0) {
		const struct trap *trap = &traps->items[--traps->count];

		process_write(process, trap->address, &trap->saved, 1);
	}
}
