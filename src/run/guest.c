#include <sys/resource.h>
#include <sys/wait.h>

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "../text.h"
#include "footer.h"
#include "guest.h"

static pid_t guest;
static sigset_t held, before;
static void (*on_child)(int);

void
guest_hold_signals(void)
{
	static const int numbers[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM,
		SIGUSR1, SIGUSR2, SIGALRM, SIGPIPE, SIGTSTP, SIGCONT, SIGCHLD };

	sigemptyset(&held);
	for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
		sigaddset(&held, numbers[i]);
	sigprocmask(SIG_BLOCK, &held, &before);
	/* A closed standard error is no reason to stop the program. */
	sigdelset(&held, SIGPIPE);
	on_child = signal(SIGCHLD, SIG_DFL);
}

void
guest_start(char **program)
{
	int ends[2], error;

	if (pipe(ends) != 0 || fcntl(ends[1], F_SETFD, FD_CLOEXEC) != 0 ||
	    (guest = fork()) < 0)
		err(1, "cannot start a process");
	if (guest == 0) {
		close(ends[0]);
		signal(SIGCHLD, on_child);
		sigprocmask(SIG_SETMASK, &before, NULL);
		execvp(program[0], program);
		error = errno;
		_exit(write(ends[1], &error, sizeof error) > 0 ? 127 : 126);
	}
	close(ends[1]);
	if (read(ends[0], &error, sizeof error) == sizeof error) {
		waitpid(guest, NULL, 0);
		errno = error;
		err(error == ENOENT ? 127 : 126, "%s",
		    text_excerpt(program[0]).text);
	}
	close(ends[0]);
}

static void
guest_raise(int number)
{
	sigset_t one;

	sigemptyset(&one);
	sigaddset(&one, number);
	raise(number);
	sigprocmask(SIG_UNBLOCK, &one, NULL);
	sigprocmask(SIG_BLOCK, &one, NULL);
}

bool
guest_wait(int64_t nanoseconds, int *status)
{
	siginfo_t info;
	int number = sigtimedwait(
	    &held, &info, &(struct timespec){ .tv_nsec = (long)nanoseconds });

	if (number < 0)
		return false;
	if (number == SIGCHLD)
		return waitpid(guest, status, WNOHANG) == guest;
	/*
	 * Do not pass on a signal that the program has had already: one from
	 * the terminal's keys, or one that it sent to its own group.  A hang-up
	 * reaches only a session's leader, so pass that on.
	 */
	if (info.si_code == SI_USER || info.si_code == SI_QUEUE ?
		info.si_pid != guest :
		number == SIGHUP && getsid(0) == getpid())
		kill(guest, number);
	if (number == SIGTSTP) {
		footer_clear();
		guest_raise(SIGTSTP);
	}
	return false;
}

void
guest_release_signals(void)
{
	while (sigtimedwait(&held, NULL, &(struct timespec){ 0 }) > 0)
		;
	sigprocmask(SIG_UNBLOCK, &held, NULL);
}

int
guest_follow(int status)
{
	if (WIFEXITED(status))
		return WEXITSTATUS(status);
	fflush(NULL);
	/* The program's core is the one to keep. */
	setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
	signal(WTERMSIG(status), SIG_DFL);
	guest_raise(WTERMSIG(status));
	return 128 + WTERMSIG(status);
}
