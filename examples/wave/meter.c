/*
 * Time and peak memory.  A process of its own samples the memory, since a
 * thread would not survive the forks.  It counts itself too.
 */

#include <sys/socket.h>
#include <sys/wait.h>

#include <err.h>
#include <poll.h>
#include <time.h>
#include <unistd.h>

#include "wave.h"

static double
meter_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Sample until the other end shuts down, once more after that, and answer. */
static _Noreturn void
meter_sample(pid_t root, int socket)
{
	struct pollfd stop = { .fd = socket, .events = POLLIN };
	uint64_t peak = 0;

	for (;;) {
		double start = meter_now();
		uint64_t bytes = memory_of_tree(root);

		if (bytes > peak)
			peak = bytes;
		if (stop.revents != 0)
			_exit(write(socket, &peak, sizeof peak) == -1);
		/* Rest ten times as long as the sample took, and 20 ms more. */
		poll(&stop, 1, 20 + (int)(1e4 * (meter_now() - start)));
	}
}

void
meter_start(struct meter *meter)
{
	pid_t root = getpid();
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == -1)
		err(1, "socketpair");
	if ((meter->sampler = fork()) == -1)
		err(1, "fork");
	if (meter->sampler == 0) {
		close(ends[0]);
		meter_sample(root, ends[1]);
	}
	close(ends[1]);
	meter->socket = ends[0];
	meter->start = meter_now();
}

void
meter_stop(struct meter *meter)
{
	meter->seconds = meter_now() - meter->start;
	shutdown(meter->socket, SHUT_WR);
	if (read(meter->socket, &meter->bytes, sizeof meter->bytes) !=
	    (ssize_t)sizeof meter->bytes)
		meter->bytes = 0;
	close(meter->socket);
	waitpid(meter->sampler, NULL, 0);
}
