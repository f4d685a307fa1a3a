/*
 * The present moment, within a trail of consecutive ones.  gdb steps backward
 * an instruction at a time and reads the registers and the stack after each, so
 * the trail keeps those and the working copy need not follow.
 */

#ifndef DEBUG_TRAIL_H
#define DEBUG_TRAIL_H

#include "registers.h"

#define TRAIL_WINDOW 512

struct footprint {
	struct moment moment;
	struct registers registers;
	bool
	    gap; /* a stretch in a library lies between the last one and this */
	struct window {
		uint64_t address;
		size_t size;
		unsigned char bytes[TRAIL_WINDOW];
	} windows[2];
};

/* The footprint so far from the present one, or NULL. */
const struct footprint *trail_at(int offset);

void trail_move(int offset);

/* The working copy's moment becomes the present: alone, or after the old one.
 */
void trail_restart(void);
void trail_extend(bool gap);

/* Lay the trail up to the present from some ticks before.  0 or HIT_END. */
int trail_trace_back(void);

/* Step through the gap before the present, if it is short. */
void trail_fill_gap(void);

/* Bring the working copy to the present.  False if the replay diverged. */
bool trail_materialise(void);

size_t trail_read(uint64_t address, void *data, size_t size);

#endif
