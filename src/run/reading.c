#include <string.h>

#include "../text.h"
#include "reading.h"

/* A cap on each number, so that sums cannot overflow. */
#define MOST (INT64_MAX / 16)

static int64_t
reading_bound(int64_t value)
{
	return MAX(0, MIN(value, MOST));
}

/* The program may have left any byte there, not only 0 or 1. */
static bool
reading_flag(const bool *flag)
{
	return *(const unsigned char *)flag != 0;
}

static void
reading_text(char *copy, const char *text, size_t size)
{
	memcpy(copy, text, size - 1);
	copy[size - 1] = '\0';
	while (*copy != '\0') {
		size_t length = text_printable(copy);

		if (length == 0)
			*copy++ = '?';
		copy += length;
	}
}

static void
reading_bound_all(struct summary *summary)
{
	struct usage *usage = &summary->usage;
	int64_t *numbers[] = { &summary->plan.snapshots, &summary->plan.segment,
		&summary->progress.advances, &summary->progress.step,
		&summary->progress.restores, &summary->progress.copied_bytes,
		&usage->wall, &usage->user, &usage->system, &usage->faults,
		&usage->fault_bytes, &usage->sampled.samples,
		&usage->sampled.weighings, &usage->sampled.peak_bytes,
		&usage->sampled.snapshot_bytes };

	for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
		*numbers[i] = reading_bound(*numbers[i]);
	for (int i = 0; i < COUNTERS; i++)
		summary->counters[i] = reading_bound(summary->counters[i]);
	for (int i = 0; i < SHARES; i++)
		usage->sampled.times[i] =
		    reading_bound(usage->sampled.times[i]);
	if (summary->plan.steps != PLAN_UNKNOWN)
		summary->plan.steps = reading_bound(summary->plan.steps);
	summary->plan.schedule = NULL;
}

void
reading_take(struct reading *reading, const struct channel *channel, int number,
    const struct sampled *own)
{
	struct summary summary;
	struct loop_slot slot;

	memcpy(&slot, &channel->loops[number], sizeof slot);
	memcpy(&summary, (const char *)channel + channel_summary_offset(number),
	    sizeof summary);
	if (own != NULL)
		summary.usage.sampled = *own;
	reading_bound_all(&summary);

	reading_text(reading->site, slot.site, sizeof slot.site);
	reading->began = reading_bound(slot.began);
	reading->pid = slot.pid;
	reading->processors = slot.processors;
	reading->schedule = slot.settings.schedule;
	reading->workers = slot.settings.workers;
	reading->fork_only = slot.settings.fork_only != 0;
	reading->unknown_length = slot.settings.unknown_length != 0;
	reading->nested = reading_bound(slot.nested);
	reading->nested_failures = reading_bound(slot.nested_failures);
	reading->all_listed = slot.unlisted == 0;

	reading->records = summary.counters[COUNTER_RECORDED_BYTES] > 0;
	reading->plan = summary.plan;
	reading->checking = reading_flag(&summary.checking);
	reading->turned = summary.plan.snapshots > 0 &&
	    summary.reversed <= summary.plan.steps;
	reading->failed = summary.status != 0;
	reading->memory_bound = summary.counters[COUNTER_MEMORY_CUTS] > 0;
	reading->step = summary.progress.step;
	reading->reversed = reading_bound(summary.reversed);
	reading->memory = summary.counters[COUNTER_MEMORY_LIMIT];
	reading->sampled = summary.usage.sampled;
	reading->figures = figures_take(&summary);
	for (int i = 0; i < NOTES; i++)
		reading_text(reading->notes[i], summary.notes[i], SUMMARY_TEXT);
}

int64_t
reading_step(const struct reading *reading)
{
	return reading->turned ? reading->reversed : reading->step;
}

bool
reading_is_binomial(const struct reading *reading)
{
	return reading->schedule == SCHEDULE_BINOMIAL ||
	    reading->schedule == SCHEDULE_ONLINE || reading->unknown_length;
}
