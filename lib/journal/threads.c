#include <sys/syscall.h>

#include <sched.h>
#include <signal.h>
#include <stdint.h>
#include <time.h>

#include "journal/switch.h"
#include "journal/threads.h"
#include "os/os.h"
#include "os/proc.h"
#include "os/watch.h"

/* A copy of a few megabytes is over before a sleeper would have woken. */
#define YIELDS_BEFORE_SLEEP 2000

struct parking {
	struct threads *threads;
	int index;
	long round;
};

static int
own_id(void)
{
	return (int)watch_syscall(SYS_gettid, 0, 0, 0, 0, 0, 0);
}

static void
add_thread(int id, void *data)
{
	struct threads *threads = data;

	if (id != threads->main && threads->count++ < THREADS_MOST)
		threads->ids[threads->count - 1] = id;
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
	return threads->stacks != NULL;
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
		if (!watch_interrupt(threads->ids[i]))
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

static void *
stay_parked(void *pointer, void *data)
{
	static const struct timespec nap = { 0, 100000 };
	/* A restore overwrites the stack that `data` points into. */
	struct parking parking = *(struct parking *)data;
	struct threads *threads = parking.threads;

	threads->pointers[parking.index] = pointer;
	threads->parked++;
	for (int yields = 0; threads->round == parking.round; yields++) {
		if (yields < YIELDS_BEFORE_SLEEP)
			watch_syscall(SYS_sched_yield, 0, 0, 0, 0, 0, 0);
		else
			watch_syscall(SYS_nanosleep, (long)&nap, 0, 0, 0, 0, 0);
	}
	return threads->pointers[parking.index];
}

void
threads_wait(struct threads *threads)
{
	struct parking parking = { threads, 0, threads->round };
	uint64_t all = UINT64_MAX;
	int id = own_id();

	while (
	    parking.index < threads->count && threads->ids[parking.index] != id)
		parking.index++;
	if (parking.index == threads->count || parking.round % 2 == 0)
		return;
	/* The return from the signal handler puts the mask back. */
	watch_syscall(
	    SYS_rt_sigprocmask, SIG_BLOCK, (long)&all, 0, sizeof all, 0, 0);
	switch_call(
	    threads->stacks + (size_t)(parking.index + 1) * SWITCH_STACK,
	    stay_parked, &parking);
	threads->parked--;
}
