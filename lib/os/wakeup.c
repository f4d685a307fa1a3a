#include "os/wakeup.h"
#include "os/clock.h"

#define LONGEST_SLEEP (CLOCK_SECOND / 40)

bool
wakeup_open(struct wakeup *wakeup)
{
	wakeup->waiting = false;
	return sem_init(&wakeup->semaphore, 1, 0) == 0;
}

void
wakeup_send(struct wakeup *wakeup)
{
	if (wakeup->waiting && atomic_exchange(&wakeup->waiting, false))
		sem_post(&wakeup->semaphore);
}

bool
wakeup_wait(struct wakeup *wakeup, bool (*holds)(void *), void *data)
{
	int64_t until = clock_get(CLOCK_REALTIME) + LONGEST_SLEEP;

	wakeup->waiting = true;
	return holds(data) ||
	    sem_timedwait(&wakeup->semaphore,
		&(struct timespec){ .tv_sec = until / CLOCK_SECOND,
		    .tv_nsec = until % CLOCK_SECOND }) == 0;
}
