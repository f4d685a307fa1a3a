/*
 * The watchpoints that gdb has set.  They belong to the session, and work by
 * comparing memory with the values last seen there, so they need no debug
 * registers.  The server compares whenever the program stops, and the code of
 * comparator.h does so at each tick in between.
 */

#ifndef DEBUG_WATCHPOINTS_H
#define DEBUG_WATCHPOINTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WATCHPOINTS_MOST_PIECES 400

struct process;

/* Watched memory is cut into aligned pieces that one instruction can load. */
struct watched_piece {
	uint64_t address, size;
	uint64_t watchpoint; /* the address at which its watchpoint starts */
	uint64_t value;	     /* as watchpoints_update() last saw it */
};

/* The pieces of one watchpoint are neighbours in the array. */
struct watchpoints {
	struct watched_piece pieces[WATCHPOINTS_MOST_PIECES];
	size_t count;
};

/* Returns false, and sets nothing, if there is too much to watch. */
bool watchpoints_set(
    struct watchpoints *watchpoints, uint64_t address, uint64_t size);
void watchpoints_clear(
    struct watchpoints *watchpoints, uint64_t address, uint64_t size);

/*
 * Read the watched values from the process, and remember them.  Returns the
 * address of a watchpoint whose value differs from the last reading, or 0.
 */
uint64_t watchpoints_update(
    struct watchpoints *watchpoints, const struct process *process);

#endif
