/*
 * Running the trials of a study.  Each gets a fresh process in a process group
 * of its own, so that all its snapshots can be killed and waited for.
 */

#include <sys/mman.h>
#include <sys/wait.h>

#include <err.h>
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../progress.h"
#include "os/clock.h"
#include "os/io.h"
#include "os/os.h"
#include "study.h"

#define POLL_MILLISECONDS 100
#define LINE_INTERVAL	  (4 * CLOCK_SECOND)

static const int stops[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM };
static volatile sig_atomic_t stopped;

struct supervisor {
	const struct study *study;
	struct trial *trial;
	double done, all; /* work so far and in all, by supervise_effort() */
	int64_t last_report;
	bool killed;
};

static void
supervise_on_signal(int signal_number)
{
	stopped = signal_number;
}

static void
supervise_handle(void (*handler)(int))
{
	for (size_t i = 0; i < sizeof stops / sizeof *stops; i++) {
		struct sigaction action = { .sa_handler = handler }, old;

		if (sigaction(stops[i], NULL, &old) == 0 &&
		    old.sa_handler != SIG_IGN)
			sigaction(stops[i], &action, NULL);
	}
}

static void
supervise_end(void)
{
	progress_clear();
	supervise_handle(SIG_DFL);
	if (stopped != 0)
		raise(stopped);
}

/*
 * Roughly the bytes that a trial will fault in.  This only weights the trials
 * in the progress bar.
 */
static double
supervise_effort(const struct setup *setup, const struct method *method)
{
	const double fixed = 32 << 20;
	struct prediction prediction;

	if (method == NULL)
		return fixed;
	prediction = method->predict(setup);
	return fixed + prediction.held +
	    2 * prediction.faults * (double)setup_page() *
	    (TRIAL_LEAST_ROUNDS + 2);
}

static void
supervise_show(struct supervisor *supervisor)
{
	const struct trial *trial = supervisor->trial;
	double effort = supervise_effort(&trial->setup, trial->method);
	double done =
	    (supervisor->done + trial->done * effort) / supervisor->all;
	struct phrase label = text_format("pipe");

	if (supervisor->study->quiet)
		return;
	if (trial->method != NULL)
		label = text_format("%s: %s", trial->method->name,
		    setup_describe(&trial->setup,
			AXIS(BY_SIZE) | AXIS(BY_PATTERN) | AXIS(BY_DIRTY))
			.text);
	if (isatty(STDERR_FILENO)) {
		progress_show(label.text, done);
	} else if (clock_wall() - supervisor->last_report >= LINE_INTERVAL) {
		warnx("%.0f%% done; now %s", 100 * done, label.text);
		supervisor->last_report = clock_wall();
	}
}

static _Noreturn void
supervise_child(struct trial *trial, const int ends[2])
{
	setpgid(0, 0);
	supervise_handle(SIG_DFL);
	close(ends[0]);
	os_die_with_reader(ends[1], true);
	/*
	 * The command may have died before this process was set to die with it.
	 */
	if (!io_wait(ends[1], 0))
		trial_run(trial);
	os_die_with_reader(ends[1], false);
	_exit(0);
}

/* The pipe hangs up when the last process of the trial has gone. */
static int
supervise_wait(struct supervisor *supervisor, pid_t child, int pipe_end)
{
	int status = 0;

	setpgid(child, child);
	do
		supervise_show(supervisor);
	while (stopped == 0 && !io_wait(pipe_end, POLL_MILLISECONDS));
	if (stopped != 0)
		kill(-child, SIGKILL);
	while (waitpid(child, &status, 0) < 0 && errno == EINTR)
		;
	while (waitpid(-child, NULL, 0) > 0 || errno == EINTR)
		;
	return status;
}

static struct result
supervise_trial(struct supervisor *supervisor, const struct setup *setup,
    const struct method *method)
{
	struct trial *trial = supervisor->trial;
	int ends[2], status;
	pid_t child;

	trial->setup = *setup;
	trial->method = method;
	trial->done = 0;
	if (pipe(ends) != 0 || (child = fork()) < 0) {
		progress_clear();
		err(1, "cannot start a trial");
	}
	if (child == 0)
		supervise_child(trial, ends);
	close(ends[1]);
	status = supervise_wait(supervisor, child, ends[0]);
	close(ends[0]);
	if (stopped != 0)
		supervise_end();
	if (status != 0) {
		trial_give_up(trial,
		    text_format("its process ended early (%s)",
			WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) :
					      "failure")
			.text);
		supervisor->killed = true;
	}
	supervisor->done += supervise_effort(setup, method);
	return trial->result;
}

/*
 * The first row with the same setup.  Several sweeps may share a setup, and it
 * is measured only once.
 */
static const struct row *
supervise_first(const struct study *study, const struct row *row)
{
	const struct row *first = study->rows;

	while (setup_difference(&first->setup, &row->setup) != 0)
		first++;
	return first;
}

static double
supervise_total(const struct study *study)
{
	double all = (double)study->pipe_count * supervise_effort(NULL, NULL);

	for (size_t i = 0; i < study->count; i++) {
		const struct row *row = &study->rows[i];

		for (int m = 0;
		     m < METHODS && supervise_first(study, row) == row; m++)
			all += supervise_effort(&row->setup, method_get(m));
	}
	return all;
}

bool
supervise_study(struct study *study)
{
	struct supervisor supervisor = { .study = study,
		.all = supervise_total(study),
		.last_report = clock_wall() };

	supervisor.trial = mmap(NULL, sizeof *supervisor.trial,
	    PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (supervisor.trial == MAP_FAILED)
		err(1, "cannot start a trial");
	supervisor.trial->rounds = study->rounds;
	signal(SIGCHLD, SIG_DFL);
	os_adopt_orphans();
	supervise_handle(supervise_on_signal);
	for (size_t i = 0; i < study->count; i++) {
		struct row *row = &study->rows[i];
		const struct row *first = supervise_first(study, row);

		for (int m = 0; m < METHODS; m++)
			row->results[m] = first != row ?
			    first->results[m] :
			    supervise_trial(
				&supervisor, &row->setup, method_get(m));
	}
	for (size_t i = 0; i < study->pipe_count; i++)
		study->pipes[i].result = supervise_trial(&supervisor,
		    &(struct setup){ .size = study->pipes[i].size }, NULL);
	supervise_end();
	munmap(supervisor.trial, sizeof *supervisor.trial);
	return !supervisor.killed;
}
