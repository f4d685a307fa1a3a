/*
 * A process sleeps until a condition on shared memory holds, and those who
 * change that memory wake it.  The structure lies in shared memory too.
 */

#ifndef OS_WAKEUP_H
#define OS_WAKEUP_H

#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>

struct wakeup {
	sem_t semaphore;
	atomic_bool waiting;
};

bool wakeup_open(struct wakeup *wakeup);

/* After a change that the sleeper may be waiting for. */
void wakeup_send(struct wakeup *wakeup);

/*
 * Sleep, unless the condition holds already.  False if no wakeup has come for
 * some hundredths of a second, so that the caller can look for dead processes.
 */
bool wakeup_wait(struct wakeup *wakeup, bool (*holds)(void *), void *data);

#endif
