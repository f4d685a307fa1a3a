/*
 * The idle threads of a pool are part of the state.  For a save or a restore,
 * each is parked on a spare stack with its registers on its own.
 */

#ifndef OS_THREADS_H
#define OS_THREADS_H

#include <stdatomic.h>
#include <stdbool.h>

#include "os/arena.h"

#define THREADS_MOST 512

struct threads {
	int main, count;
	int ids[THREADS_MOST];
	void *pointers[THREADS_MOST]; /* stack pointers, while parked */
	char *stacks;
	atomic_int parked;
	atomic_long round; /* odd while the threads must stay parked */
};

/* Find the threads other than this one. */
bool threads_open(struct threads *threads, struct arena *arena);

/* False if a thread has gone, or if `trouble` is set meanwhile. */
bool threads_park(struct threads *threads, const char *_Atomic *trouble);
void threads_release(struct threads *threads);

/* Whether the calling thread is the one that runs the loop. */
bool threads_on_main(const struct threads *threads);

#endif
