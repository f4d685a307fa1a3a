#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <bsd/string.h>

#include "forkrev.h"
#include "os/size.h"
#include "report/summary.h"

void
summary_set_status(struct summary *summary, int status, const char *message)
{
	/*
	 * The status comes last, since another worker may kill this one for it.
	 */
	strlcpy(summary->notes[NOTE_FAILURE], message, SUMMARY_TEXT);
	summary->status = status;
}

void
summary_forget_measurements(struct summary *summary)
{
	summary->usage = (struct usage){ 0 };
	summary->progress.copied_bytes = -1;
	summary->counters[COUNTER_WRITTEN_BYTES] = 0;
	summary->counters[COUNTER_PROGRAM_BYTES] = 0;
	summary->counters[COUNTER_MEMORY_LIMIT] = 0;
}

PRINTF_LIKE(3)
static void
append(char *text, size_t size, const char *format, ...)
{
	size_t length = strlen(text);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text + length, size - length, format, arguments);
	va_end(arguments);
}

void
summary_describe(const struct summary *summary, char *text, size_t size)
{
	const char(*notes)[SUMMARY_TEXT] = summary->notes;
	const struct plan *plan = &summary->plan;
	int64_t counts[COUNTERS];

	for (int i = 0; i < COUNTERS; i++)
		counts[i] = summary->counters[i];
	if (summary->status != FORKREV_OK)
		snprintf(text, size, "failed: %s\n", notes[NOTE_FAILURE]);
	else
		snprintf(text, size,
		    "steps %" PRId64 ", snapshots %" PRId64
		    ", advances %" PRId64 ", forks %" PRId64
		    ", journal saves %" PRId64 "\n",
		    plan->steps, counts[COUNTER_SNAPSHOTS],
		    summary->progress.advances, counts[COUNTER_FORKS],
		    counts[COUNTER_SAVES]);
	if (counts[COUNTER_WORKERS] > 1)
		append(text, size,
		    "%" PRId64
		    " workers overlapped replays with the reversal\n",
		    counts[COUNTER_WORKERS]);
	if (notes[NOTE_WORKERS][0] != '\0')
		append(text, size, "%s was left to one worker: %s\n",
		    counts[COUNTER_WORKERS] > 1 ? "a part" : "all",
		    notes[NOTE_WORKERS]);
	if (counts[COUNTER_MEMORY_CUTS] > 0)
		append(text, size,
		    "snapshots lowered from %" PRId64 " to %" PRId64
		    " to stay within %s\n",
		    plan->first_snapshots, plan->snapshots,
		    size_format((uint64_t)counts[COUNTER_MEMORY_LIMIT]).text);
	if (notes[NOTE_SCHEDULE][0] != '\0')
		append(text, size, "%s\n", notes[NOTE_SCHEDULE]);
	if (notes[NOTE_JOURNAL][0] != '\0')
		append(text, size, "the journal stepped aside: %s\n",
		    notes[NOTE_JOURNAL]);
	if (counts[COUNTER_RECOVERIES] > 0)
		append(text, size,
		    "recovered %" PRId64 " time%s and went on with %" PRId64
		    " snapshots; last, %s\n",
		    counts[COUNTER_RECOVERIES],
		    counts[COUNTER_RECOVERIES] > 1 ? "s" : "", plan->snapshots,
		    notes[NOTE_RECOVERY]);
	if (notes[NOTE_WARNING][0] != '\0')
		append(text, size, "warning: %s\n", notes[NOTE_WARNING]);
}
