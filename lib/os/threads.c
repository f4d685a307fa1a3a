#include <sys/syscall.h>

#include <sched.h>
#include <time.h>

#include "os/intercept.h"
#include "os/os.h"
#include "os/proc.h"
#include "os/switch.h"
#include "os/threads.h"

/* A copy of a few megabytes is over before a sleeper would have woken. */
#define YIELDS_BEFORE_SLEEP 2000

/* For the signal handler. */
static struct threads *current;

static int
own_id(void)
{
	return (int)intercept_bypass(SYS_gettid, 0, 0, 0, 0, 0, 0);
}

static void
add_thread(int id, void *data)
{
	struct threads *threads = data;

	if (id != threads->main && threads->count++ < THREADS_MOST)
		threads->ids[threads->count - 1] = id;
}

static void *
stay_parked(void *pointer, void *place)
{
	static const struct timespec nap = { 0, 100000 };
	struct threads *threads = current;
	long round = threads->round;

	*(void **)place = pointer;
	threads->parked++;
	for (int yields = 0; threads->round == round && round % 2 == 1;
	     yields++) {
		if (yields < YIELDS_BEFORE_SLEEP)
			intercept_bypass(SYS_sched_yield, 0, 0, 0, 0, 0, 0);
		else
			intercept_bypass(
			    SYS_nanosleep, (long)&nap, 0, 0, 0, 0, 0);
	}
	return *(void **)place;
}

static void
park(int signal_number)
{
	struct threads *threads = current;
	int id = own_id();

	(void)signal_number;
	for (int i = 0; i < threads->count; i++) {
		if (threads->ids[i] != id)
			continue;
		switch_stack(threads->stacks + (size_t)(i + 1) * SWITCH_STACK,
		    stay_parked, &threads->pointers[i]);
		threads->parked--;
	}
}

bool
threads_open(struct threads *threads, struct arena *arena)
{
	threads->main = own_id();
	if (os_thread_count() == 1)
		return true;
	if (!proc_entries("/proc/self/task", add_thread, threads) ||
	    threads->count > THREADS_MOST)
		return false;
	threads->stacks =
	    arena_take(arena, (size_t)threads->count * SWITCH_STACK);
	current = threads;
	return threads->stacks != NULL && intercept_on_interrupt(park);
}

bool
threads_on_main(const struct threads *threads)
{
	return threads->count == 0 || own_id() == threads->main;
}

bool
threads_park(struct threads *threads, const char *_Atomic *trouble)
{
	if (threads->count == 0)
		return true;
	/* Each must have left its spare stack before it is sent there again. */
	while (threads->parked > 0)
		sched_yield();
	threads->round++;
	for (int i = 0; i < threads->count; i++) {
		if (!intercept_interrupt(threads->ids[i]))
			return false;
	}
	while (threads->parked < threads->count && *trouble == NULL)
		sched_yield();
	return *trouble == NULL;
}

void
threads_release(struct threads *threads)
{
	if (threads->count > 0)
		threads->round++;
}
