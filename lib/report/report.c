#include <sys/mman.h>
#include <sys/param.h>
#include <sys/resource.h>

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "os/intercept.h"
#include "os/invariant.h"
#include "os/io.h"
#include "os/runtime.h"
#include "report/report.h"

#define VPRINTF_LIKE(at) __attribute__((format(printf, at, 0)))

/* The innermost loop that this process is part of, other than as its caller. */
static struct report *innermost;

void
report_begin(
    struct report *report, struct summary *own, const char *file, int line)
{
	/* Padding too, since check mode may compare a nested loop's summary. */
	memset(own, 0, sizeof *own);
	own->reversed = INT64_MAX;
	own->file = file;
	own->line = line;
	*report = (struct report){ .summary = own,
		.progress = &own->progress,
		.began = usage_so_far(),
		.log = -1 };
}

void
report_share(struct report *report, const struct report *outer,
    const struct loop_settings *settings, bool debug)
{
	struct summary *shared;

	report->outer = outer;
	if (outer != NULL)
		report->log = outer->log;
	else if (debug)
		report->log = io_keep(dup(STDERR_FILENO));
	report->summary->checking = settings->check;
	shared = monitor_begin(&report->monitor,
	    outer != NULL ? &outer->monitor : NULL, report->summary, settings);
	if (shared == MAP_FAILED) {
		report_fail(report, FORKREV_EXHAUSTED,
		    "cannot map memory for the loop: %s", strerror(errno));
		return;
	}
	report->summary = memcpy(shared, report->summary, sizeof *shared);
	report->progress = &shared->progress;
}

void
report_end(struct report *report, struct summary *own)
{
	if (report->summary != own) {
		memcpy(own, report->summary, sizeof *own);
		munmap(report->summary, channel_summary_size());
	}
	plan_end(&own->plan);
	usage_since(&own->usage, &report->began);
	monitor_end(&report->monitor, own);
	REPORT_LOG(report, "the loop ends with status %d", own->status);
	if (report->outer == NULL)
		io_close(&report->log);
}

void
report_adopt(struct report *report)
{
	innermost = report;
}

bool
report_owns(const struct report *report, const void *address)
{
	return report != NULL &&
	    (address == report->summary || address == report->monitor.channel ||
		report_owns(report->outer, address));
}

/* Without interception, a replay has a limit of 0 on the size of files. */
static void
write_line(int fd, const char *line, size_t length)
{
	struct rlimit limit;
	bool barred =
	    getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur == 0;

	if (barred)
		setrlimit(RLIMIT_FSIZE,
		    &(struct rlimit){ limit.rlim_max, limit.rlim_max });
	io_write(fd, line, length);
	if (barred)
		setrlimit(RLIMIT_FSIZE, &limit);
}

void
report_log(const struct report *report, const char *format, ...)
{
	INTERCEPT_SCOPE(false);
	char line[SUMMARY_TEXT + 64];
	int error = errno;
	size_t length = (size_t)snprintf(
	    line, sizeof line, "forkrev[%ld]: ", (long)getpid());
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(line + length, sizeof line - length, format, arguments);
	va_end(arguments);
	length = strlen(line);
	line[length] = '\n';
	write_line(report->log, line, length + 1);
	errno = error;
}

VPRINTF_LIKE(4)
static void
fail(struct report *report, int status, const char *subject, const char *format,
    va_list arguments)
{
	struct summary *summary = report->summary;
	char message[SUMMARY_TEXT];
	int length;

	INVARIANT(status != FORKREV_OK);
	if (summary->line > 0)
		length = snprintf(message, sizeof message, "%.160s:%d: %s",
		    summary->file, summary->line, subject);
	else
		length = snprintf(message, sizeof message, "%.160s: %s",
		    summary->file, subject);
	vsnprintf(message + length, sizeof message - (size_t)length, format,
	    arguments);
	if (report_failed(report))
		return;
	summary_set_status(summary, status, message);
	REPORT_LOG(report, "failure: %s", message);
}

VPRINTF_LIKE(3)
static void
blame(struct report *report, int status, const char *format, va_list arguments)
{
	const struct progress *progress = report->progress;
	char subject[80];

	if (progress->phase == 0)
		snprintf(subject, sizeof subject, "the loop, before step 0, ");
	else if (progress->phase == FORKREV_TURN_)
		snprintf(subject, sizeof subject,
		    "the turn (step %" PRId64 ") ", progress->step);
	else
		snprintf(subject, sizeof subject, "the %s of step %" PRId64 " ",
		    progress->phase == FORKREV_FORWARD_	    ? "forward block" :
			progress->phase == FORKREV_REVERSE_ ? "reverse block" :
							      "condition",
		    progress->step);
	fail(report, status, subject, format, arguments);
}

void
report_fail(struct report *report, int status, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	fail(report, status, "", format, arguments);
	va_end(arguments);
}

void
report_blame(struct report *report, int status, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	blame(report, status, format, arguments);
	va_end(arguments);
}

void
report_abort(int status, const char *format, ...)
{
	INTERCEPT_SCOPE(false);
	va_list arguments;

	va_start(arguments, format);
	blame(innermost, status, format, arguments);
	va_end(arguments);
	runtime_child_exits(1);
}

void
report_note(struct report *report, enum note note, const char *format, ...)
{
	static const char *const subjects[NOTES] = { [NOTE_WARNING] = "warning",
		[NOTE_JOURNAL] = "the journal steps aside",
		[NOTE_WORKERS] = "one worker goes on",
		[NOTE_SCHEDULE] = "schedule",
		[NOTE_RECOVERY] = "recovery" };
	char *text = report->summary->notes[note];
	va_list arguments;

	INVARIANT(note != NOTE_FAILURE);
	va_start(arguments, format);
	vsnprintf(text, SUMMARY_TEXT, format, arguments);
	va_end(arguments);
	REPORT_LOG(report, "%s: %s", subjects[note], text);
}

void
report_add(struct report *report, enum counter counter, int64_t amount)
{
	report->summary->counters[counter] += amount;
}

void
report_peak(struct report *report, enum counter counter, int64_t value)
{
	_Atomic int64_t *peak = &report->summary->counters[counter];
	int64_t seen = *peak;

	while (
	    seen < value && !atomic_compare_exchange_weak(peak, &seen, value))
		;
}

void
report_reversed(struct report *report, int64_t step)
{
	report->summary->reversed = step;
}

void
report_switch_progress(struct report *report, struct progress *progress)
{
	report->progress =
	    progress != NULL ? progress : &report->summary->progress;
}

void
report_merge_progress(struct report *report, const struct progress *progress)
{
	report->summary->progress.advances += progress->advances;
	report->summary->progress.restores += progress->restores;
	report->summary->progress.copied_bytes += progress->copied_bytes;
}

void
report_checked(struct report *report, const struct summary *before)
{
	if (!report_failed(report))
		memcpy(report->summary, before, sizeof *before);
	report->summary->checking = false;
}
