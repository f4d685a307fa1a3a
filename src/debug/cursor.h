/*
 * The cursor marks the present moment, the one that gdb is shown, in a cache of
 * consecutive moments.  gdb steps backward an instruction at a time, and reads
 * the registers and the stack after each.  The cache holds both, so most such
 * steps need no replay, and the working copy may stand elsewhere until gdb asks
 * for something more.
 */

#ifndef DEBUG_CURSOR_H
#define DEBUG_CURSOR_H

#include "history.h"
#include "registers.h"

#define CURSOR_STACK_BYTES 512

struct cached_moment {
	struct moment moment;
	struct registers registers;

	/* Instructions in a library are left out just before this moment. */
	bool after_gap;

	/* The memory at the stack pointer, and at the frame pointer. */
	struct cached_memory {
		uint64_t address;
		size_t size;
		unsigned char bytes[CURSOR_STACK_BYTES];
	} stack[2];
};

struct cursor {
	struct history *history; /* the session's */
	struct cached_moment *cache;
	size_t count, capacity;
	size_t present; /* an index into the cache */
	int64_t reach;	/* how many ticks cursor_fill_back() will go back */
};

/* The present is where the history's working copy stands. */
void cursor_open(struct cursor *cursor, struct history *history);

/*
 * The moment that is `offset` after the present one, or NULL if it is not
 * cached.  It is valid until a function below changes the cache.
 */
const struct cached_moment *cursor_at(const struct cursor *cursor, int offset);

/* Make another cached moment the present.  The working copy does not move. */
void cursor_move(struct cursor *cursor, int offset);

/* Empty the cache, and make the working copy's moment the present. */
void cursor_reset(struct cursor *cursor);

/* The working copy has run one instruction from the present; follow it. */
void cursor_extend(struct cursor *cursor);

/* Cache the last few ticks before the present.  Returns 0 or HIT_END. */
int cursor_fill_back(struct cursor *cursor);

/* Cache the instructions in the gap before the present, if they are few. */
void cursor_fill_gap(struct cursor *cursor);

/*
 * Bring the working copy to the present.  If the replay diverges, return false
 * with the cursor reset to where the copy has stopped.
 */
bool cursor_sync(struct cursor *cursor);

/* Read memory as it is at the present moment.  Returns the bytes reached. */
size_t cursor_read(
    struct cursor *cursor, uint64_t address, void *data, size_t size);

#endif
