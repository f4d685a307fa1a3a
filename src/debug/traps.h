/*
 * The int3 instructions that the server has written over a process's code.
 * They are inserted just before the process runs and removed when it stops, so
 * neither gdb nor a snapshot ever sees one.
 */

#ifndef DEBUG_TRAPS_H
#define DEBUG_TRAPS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TRAPS_INT3 0xcc

struct process;

struct traps {
	struct trap {
		uint64_t address;
		unsigned char saved; /* the byte that the int3 has replaced */
	} * items;
	size_t count, capacity;
};

/*
 * An address that is 0 or not mapped is passed over, since a library may not be
 * loaded at this moment of the history.
 */
void traps_insert(struct process *process, uint64_t address);

bool traps_contain(const struct process *process, uint64_t address);
void traps_remove_all(struct process *process);

#endif
