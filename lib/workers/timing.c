#include <sys/param.h>

#include "os/clock.h"
#include "os/os.h"
#include "workers/timing.h"

/* To read the processor time is a system call, so only these first tasks do. */
#define SAMPLED_TASKS 64

#define FRACTION 1024

void
timing_start(struct timing *timing)
{
	if (timing->tasks < SAMPLED_TASKS)
		timing->processor = clock_get(CLOCK_PROCESS_CPUTIME_ID);
	timing->wall = clock_wall();
	if (timing->ended != 0 &&
	    (timing->restore == 0 ||
		timing->wall - timing->ended < timing->restore))
		timing->restore = timing->wall - timing->ended;
	timing->ended = 0;
}

void
timing_advanced(struct timing *timing, int64_t steps)
{
	int64_t time = clock_wall() - timing->wall;

	timing->steps += steps;
	timing->forward += time;
	if (timing->tasks++ < SAMPLED_TASKS) {
		timing->sampled += time;
		timing->busy +=
		    clock_get(CLOCK_PROCESS_CPUTIME_ID) - timing->processor;
	}
}

void
timing_reversed(struct timing *timing, int64_t steps)
{
	int64_t time;

	timing->ended = clock_wall();
	time = (timing->ended - timing->wall) * FRACTION / steps;
	timing->reverse =
	    timing->reversals++ > 0 ? MIN(timing->reverse, time) : time;
}

/* The first reversal is slow with page faults, so it takes two. */
bool
timing_is_known(const struct timing *timing)
{
	return timing->forward > 0 && timing->reversals > 1;
}

double
timing_forward(const struct timing *timing, int64_t cold)
{
	return (double)MAX(timing->forward - cold, timing->forward / 16 + 1) /
	    (double)timing->steps / CLOCK_SECOND;
}

double
timing_reverse(const struct timing *timing)
{
	return (double)timing->reverse / FRACTION / CLOCK_SECOND;
}

/* A step that waits leaves its processor to others; OpenMP takes several. */
int
timing_workers(const struct timing *timing, int wanted)
{
	double room = os_processors() * (double)timing->sampled /
	    (double)MAX(timing->busy, 1);

	return (int)MAX(1, MIN(room + 0.5, wanted));
}
