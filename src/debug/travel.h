/* The four ways in which gdb moves, and what it does to the program between. */

#ifndef DEBUG_TRAVEL_H
#define DEBUG_TRAVEL_H

#include "machine.h"
#include "registers.h"

/* With the HIT_ flags. */
#define TRAVEL_BEGIN 128

struct arrival {
	int hits;
	int signal;
	uint64_t watch;
	const char *note; /* for the user, or NULL */
};

struct arrival travel_forward(bool single);
struct arrival travel_backward(bool single);

/* To a moment or, if that is NULL, to the start of a tick. */
struct arrival travel_to(const struct moment *moment, int64_t tick);

/* One instruction, or one stretch in a library, heeding no breakpoint. */
struct arrival travel_stride(void);

const struct moment *travel_present(void);
void travel_registers(struct registers *registers);
size_t travel_read(uint64_t address, void *data, size_t size);

/*
 * A copy at the present moment that gdb may change, for `print f(x)` and
 * `set var`.  It is thrown away at the next move through the history.
 */
struct tracee *travel_aside(bool assigning);

/* gdb has moved the pc or the stack, for a call, a jump or a return. */
bool travel_is_off_course(void);

/* The copy to ask about the present moment. */
const struct tracee *travel_copy(void);

#endif
