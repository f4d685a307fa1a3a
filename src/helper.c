#include <sys/prctl.h>
#include <sys/wait.h>

#include <dirent.h>
#include <err.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <bsd/string.h>

#include "helper.h"

/* Static because an atexit() handler removes the folder, if it is the owner. */
static char folder[PATH_MAX / 2];
static pid_t owner;

/* Static because a signal handler passes signals on to it. */
static volatile pid_t helper;

struct path
helper_self(void)
{
	struct path path = { "" };

	if (readlink("/proc/self/exe", path.text, sizeof path.text - 1) < 0)
		err(1, "/proc/self/exe");
	return path;
}

static void
remove_folder(void)
{
	struct dirent *entry;
	DIR *listing;

	if (getpid() != owner || (listing = opendir(folder)) == NULL)
		return;
	while ((entry = readdir(listing)) != NULL)
		unlinkat(dirfd(listing), entry->d_name, 0);
	closedir(listing);
	rmdir(folder);
}

struct path
helper_temporary(void)
{
	const char *base = getenv("TMPDIR");
	struct path path;

	snprintf(path.text, sizeof path.text, "%.2000s/forkrev.XXXXXX",
	    base != NULL && base[0] == '/' ? base : "/tmp");
	return path;
}

const char *
helper_folder(void)
{
	if (folder[0] != '\0')
		return folder;
	strlcpy(folder, helper_temporary().text, sizeof folder);
	if (mkdtemp(folder) == NULL)
		err(1, "%s", folder);
	owner = getpid();
	atexit(remove_folder);
	return folder;
}

struct path
helper_file(const char *name)
{
	struct path path;

	snprintf(path.text, sizeof path.text, "%s/%s", helper_folder(), name);
	return path;
}

static void
pass_on(int number)
{
	if (helper > 0)
		kill(helper, number);
}

void
helper_start(const char *const *words)
{
	struct sigaction action = { .sa_handler = pass_on,
		.sa_flags = SA_RESTART };

	fflush(NULL);
	if ((helper = fork()) < 0)
		err(1, "cannot start %s", words[0]);
	if (helper == 0) {
		prctl(PR_SET_PDEATHSIG, SIGTERM);
		execvp(words[0], (char *const *)words);
		warn("%s", words[0]);
		_exit(127);
	}
	signal(SIGINT, SIG_IGN);
	signal(SIGQUIT, SIG_IGN);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGHUP, &action, NULL);
}

bool
helper_is_running(void)
{
	siginfo_t info = { 0 };

	return waitid(P_PID, (id_t)helper, &info,
		   WEXITED | WNOHANG | WNOWAIT) == 0 &&
	    info.si_pid == 0;
}

int
helper_wait(void)
{
	int status;

	while (waitpid(helper, &status, 0) < 0) {
		if (errno != EINTR)
			err(1, "waitpid");
	}
	helper = 0;
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
