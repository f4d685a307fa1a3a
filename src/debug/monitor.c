#include <err.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <bsd/stdlib.h>

#include "monitor.h"
#include "packet.h"

/* The number that names a moment inside a tick; it is given on first use. */
static size_t
number_of(struct monitor *monitor, const struct moment *moment)
{
	for (size_t i = 0; i < monitor->named_count; i++) {
		if (moment_same(&monitor->named[i], moment) &&
		    monitor->named[i].thread.signal == moment->thread.signal)
			return i + 1;
	}
	if ((monitor->named = reallocarray(monitor->named,
		 monitor->named_count + 1, sizeof *monitor->named)) == NULL)
		err(1, NULL);
	monitor->named[monitor->named_count++] = *moment;
	return monitor->named_count;
}

static bool
when(struct monitor *monitor, FILE *out)
{
	const struct moment *now = target_present(monitor->target);

	fprintf(out, "Moment %" PRId64, now->tick);
	if (!now->thread.at_tick)
		fprintf(out, ".%zu", number_of(monitor, now));
	fprintf(out, " of %" PRId64 " so far.\n",
	    monitor->target->history->furthest.tick);
	return true;
}

static bool
report(struct monitor *monitor, struct stop stop, FILE *out)
{
	if (stop.note != NULL)
		fprintf(out, "%s\n", stop.note);
	if (stop.hits & HIT_INTERRUPT)
		fputs("Interrupted.\n", out);
	return when(monitor, out);
}

static bool
go_to(struct monitor *monitor, const char *name, FILE *out)
{
	struct moment moment = monitor->target->history->furthest;
	const char *dot = strchr(name, '.'), *fault;
	char digits[24] = "";
	int64_t tick, number = 0;

	if (strcmp(name, "start") == 0)
		return report(
		    monitor, target_go_to(monitor->target, NULL, 0), out);
	if (strcmp(name, "end") == 0)
		return report(
		    monitor, target_go_to(monitor->target, &moment, 0), out);
	snprintf(digits, sizeof digits, "%.*s", (int)strcspn(name, "."), name);
	tick = strtonum(digits, 0, INT64_MAX / 2, &fault);
	if (fault == NULL && dot != NULL)
		number = strtonum(
		    dot + 1, 1, (long long)monitor->named_count, &fault);
	if (fault != NULL ||
	    (number > 0 && monitor->named[number - 1].tick != tick)) {
		fputs("A moment is start, end, a whole number, or one that "
		      "`when` has printed.\n",
		    out);
		return false;
	}
	return report(monitor,
	    target_go_to(monitor->target,
		number > 0 ? &monitor->named[number - 1] : NULL, tick),
	    out);
}

bool
monitor_run(struct monitor *monitor, const char *command, FILE *out)
{
	if (strcmp(command, "when") == 0)
		return when(monitor, out);
	if (packet_take(&command, "goto "))
		return go_to(monitor, command + strspn(command, " "), out);
	if (strcmp(command, "step") == 0)
		return report(
		    monitor, target_step_over_library(monitor->target), out);
	if (strcmp(command, "snapshots") == 0) {
		history_list(monitor->target->history, out);
		return true;
	}
	fputs(
	    "monitor when          show the present moment\n"
	    "monitor goto MOMENT   go to a moment, or to start or end\n"
	    "monitor step          go one instruction or library call forward\n"
	    "monitor snapshots     list the snapshots and their memory\n"
	    "After a move, gdb needs `maintenance flush register-cache` and\n"
	    "`maintenance flush dcache`.\n",
	    out);
	return strcmp(command, "help") == 0;
}
