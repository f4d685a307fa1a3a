#include <sys/param.h>
#include <sys/wait.h>

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "fork/child.h"
#include "fork/recovery.h"
#include "os/size.h"

#define MOST_RECOVERIES 16

/* A block that dies this often in a row is the cause of its own death. */
#define MOST_AT_ONE_STEP 4

#define NAMED(name)         \
	{                   \
		name, #name \
	}

static void
name_signal(int number, char *text, size_t size)
{
	static const struct {
		int number;
		const char *name;
	} names[] = { NAMED(SIGABRT), NAMED(SIGALRM), NAMED(SIGBUS),
		NAMED(SIGFPE), NAMED(SIGHUP), NAMED(SIGILL), NAMED(SIGINT),
		NAMED(SIGKILL), NAMED(SIGPIPE), NAMED(SIGQUIT), NAMED(SIGSEGV),
		NAMED(SIGSYS), NAMED(SIGTERM), NAMED(SIGTRAP), NAMED(SIGUSR1),
		NAMED(SIGUSR2), NAMED(SIGXCPU), NAMED(SIGXFSZ) };

	snprintf(text, size, "signal %d", number);
	for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
		if (names[i].number == number)
			snprintf(text, size, "%s", names[i].name);
	}
}

/* Where the last loss happened, and how often in a row. */
struct losses {
	int64_t step;
	int phase, times;
};

bool
recovery_open(
    struct recovery *recovery, struct report *report, struct arena *shared)
{
	recovery->report = report;
	recovery->losses = arena_take(shared, sizeof *recovery->losses);
	return recovery->losses != NULL;
}

void
recovery_suspect(struct recovery *recovery, const void *start, size_t size,
    const char *advice)
{
	snprintf(recovery->hint, sizeof recovery->hint,
	    "; if it used the %s at %p, that memory has %s and is in no "
	    "snapshot",
	    size_format(size).text, start, advice);
}

static bool
has_tries_left(const struct recovery *recovery)
{
	return report_counter(recovery->report, COUNTER_RECOVERIES) <
	    MOST_RECOVERIES;
}

static bool
may_try_again(struct recovery *recovery)
{
	const struct progress *progress = recovery->report->progress;
	struct losses *losses = recovery->losses;

	if (losses->step != progress->step || losses->phase != progress->phase)
		*losses = (struct losses){ progress->step, progress->phase, 0 };
	return ++losses->times < MOST_AT_ONE_STEP && has_tries_left(recovery);
}

static void
go_on(
    struct report *report, int64_t snapshots, const char *what, const char *why)
{
	plan_limit_snapshots(&report->summary->plan, snapshots);
	report_add(report, COUNTER_RECOVERIES, 1);
	report_note(report, NOTE_RECOVERY, "%s %s at step %" PRId64, what, why,
	    report->progress->step);
}

void
recovery_from_death(struct recovery *recovery, int wait_status)
{
	struct report *report = recovery->report;
	const struct plan *plan = &report->summary->plan;
	char name[32] = "an unknown cause";
	int64_t fewer, least;
	int number = SIGKILL;

	if (report_failed(report))
		return;
	if (wait_status != CHILD_UNKNOWN) {
		if (WIFEXITED(wait_status)) {
			report_blame(report, FORKREV_ABORTED,
			    "called exit with status %d",
			    WEXITSTATUS(wait_status));
			return;
		}
		number = WTERMSIG(wait_status);
		name_signal(number, name, sizeof name);
	}
	if (number != SIGKILL && number != SIGTERM) {
		report_blame(report, FORKREV_ABORTED, "was killed by %s (%s)%s",
		    name, strsignal(number),
		    number == SIGSEGV || number == SIGBUS ? recovery->hint :
							    "");
		return;
	}
	if (!may_try_again(recovery)) {
		report_blame(report, FORKREV_EXHAUSTED,
		    "was killed by %s after %" PRId64 " recoveries; if memory "
		    "is short, lower FORKREV_SNAPSHOTS (now %" PRId64 ") or "
		    "set FORKREV_MEMORY",
		    name, report_counter(report, COUNTER_RECOVERIES),
		    plan->snapshots);
		return;
	}
	/*
	 * With very few snapshots the loop would take so long that it seemed to
	 * hang.
	 */
	fewer = plan->snapshots - MAX(1, plan->snapshots / 4);
	least = MAX(2, plan->first_snapshots / 4);
	go_on(report, MAX(fewer, least), "a process was killed by", name);
}

void
recovery_from_failed_fork(struct recovery *recovery, int64_t depth, int error)
{
	struct report *report = recovery->report;
	const char *remedy = "raise the limit on open files (ulimit -n)";

	/*
	 * With one snapshot fewer, the process that cannot fork is the deepest.
	 */
	if (depth > 0 ? has_tries_left(recovery) : may_try_again(recovery)) {
		go_on(report, depth > 0 ? depth : INT64_MAX,
		    "a fork failed:", strerror(error));
		if (depth == 0)
			poll(NULL, 0, 10 * recovery->losses->times);
		return;
	}
	if (error == ENOMEM)
		remedy = "free memory, give large unused mappings "
			 "MAP_NORESERVE, or set vm.overcommit_memory to 1";
	else if (error != EMFILE && error != ENFILE)
		remedy = "raise the limit on processes (ulimit -u, pids.max)";
	report_fail(report, FORKREV_EXHAUSTED,
	    "cannot fork a process with its pipe at step %" PRId64 ": %s; %s",
	    report->progress->step, strerror(error), remedy);
}
