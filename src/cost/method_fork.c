/* A snapshot is a sleeping child, and the parent goes on writing. */

#include <sys/wait.h>

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "method.h"

static pid_t children[SETUP_MOST_SNAPSHOTS];
static int alive[2];

static struct prediction
fork_predict(const struct setup *setup)
{
	double touched = setup_touched(setup);

	return (struct prediction){ touched, touched / (double)setup_page(),
		(double)setup->size + setup->snapshots * touched,
		setup->snapshots };
}

static const char *
fork_open(const struct setup *setup, const char *state)
{
	(void)setup;
	(void)state;
	return pipe(alive) == 0 ? NULL : strerror(errno);
}

static const char *
fork_take(int slot)
{
	char byte;

	if ((children[slot] = fork()) == 0) {
		close(alive[1]);
		_exit(read(alive[0], &byte, 1) != 0);
	}
	return children[slot] > 0 ? NULL : strerror(errno);
}

static void
fork_release(int slot)
{
	if (children[slot] <= 0)
		return;
	kill(children[slot], SIGKILL);
	waitpid(children[slot], NULL, 0);
	children[slot] = 0;
}

static void
fork_close(void)
{
	for (int slot = 0; slot < SETUP_MOST_SNAPSHOTS; slot++)
		fork_release(slot);
}

const struct method method_fork = {
	.name = "fork",
	.predict = fork_predict,
	.open = fork_open,
	.take = fork_take,
	.release = fork_release,
	.close = fork_close,
};
