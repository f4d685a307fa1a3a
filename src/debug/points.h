/* gdb's breakpoints and watchpoints. */

#ifndef DEBUG_POINTS_H
#define DEBUG_POINTS_H

#include "tracee.h"

#define POINTS_MOST_PIECES 400

/* Setting a breakpoint again drops its conditions.  Any one of them suffices.
 */
void points_set_break(uint64_t address);
void points_add_condition(
    uint64_t address, const unsigned char *code, size_t size);
void points_clear_break(uint64_t address);

bool points_is_break(uint64_t address);

/* Whether the process stands at a breakpoint whose condition may hold. */
bool points_break_hit(const struct tracee *tracee);

/* Plant traps: at the breakpoints if asked, and at up to two more places. */
void points_plant(const struct tracee *tracee, bool breakpoints, uint64_t one,
    uint64_t other);
bool points_is_planted(uint64_t address);
void points_lift(const struct tracee *tracee);

/* Watched memory, in aligned pieces that one instruction can load. */
struct piece {
	uint64_t address, size, owner, value;
	bool readable;
};

/* False if there is too much to watch. */
bool points_set_watch(uint64_t address, uint64_t size);
void points_clear_watch(uint64_t address, uint64_t size);
const struct piece *points_pieces(size_t *count);

/* Note the watched values.  Returns a watchpoint whose value is new, or 0. */
uint64_t points_look(const struct tracee *tracee);

#endif
