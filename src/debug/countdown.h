/*
 * The server's side of the clock that tick.h describes.  Before a thread runs,
 * the server sets its counter to the number of ticks that it may run for.  The
 * tick that reaches 0 jumps into the reserved pages and traps there, and the
 * server then completes that tick in the thread's registers.  After any stop,
 * what is left in the counter says how many ticks have passed.
 */

#ifndef DEBUG_COUNTDOWN_H
#define DEBUG_COUNTDOWN_H

#include <stdbool.h>
#include <stdint.h>

struct thread;

struct countdown {
	uint64_t address; /* of the word in the program that counts down */
	uint64_t left;	  /* that word's value when last read or written */
	bool comparing;	  /* every tick goes through the comparator */
};

/*
 * Make the thread trap after so many ticks.  If `comparing`, it also traps at
 * the first tick after a watched value changes; install the comparator first.
 */
void countdown_start(struct thread *thread, int64_t ticks, bool comparing);

/*
 * Add the ticks since the start or the last reading to those of the process,
 * and return their number.
 */
int64_t countdown_read(struct thread *thread);

/* After countdown_read(): make the thread trap at its next tick. */
void countdown_shorten(struct thread *thread);

/* After countdown_read(): whether the thread is on the slow path of a tick. */
bool countdown_is_mid_tick(const struct thread *thread);

/* Complete the tick of a thread that has stopped in the reserved pages. */
void countdown_finish_tick(struct thread *thread);

/*
 * `code` holds the bytes at the thread's pc.  If they are a tick, count it and
 * move the thread past it without running it, and return true.
 */
bool countdown_emulate_tick(struct thread *thread, const unsigned char *code);

#endif
