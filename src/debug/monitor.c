#include <err.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <bsd/stdlib.h>

#include "history.h"
#include "monitor.h"
#include "packet.h"
#include "travel.h"

/* Moments inside a tick that the user has been told of, as "tick.number". */
static struct moment *named;
static size_t named_count;

static size_t
number_of(const struct moment *moment)
{
	for (size_t i = 0; i < named_count; i++) {
		if (moment_same(&named[i], moment) &&
		    named[i].signal == moment->signal)
			return i + 1;
	}
	if ((named = reallocarray(named, named_count + 1, sizeof *named)) ==
	    NULL)
		err(1, NULL);
	named[named_count++] = *moment;
	return named_count;
}

static bool
when(FILE *out)
{
	const struct moment *now = travel_present();

	fprintf(out, "Moment %" PRId64, now->tick);
	if (!now->at_tick)
		fprintf(out, ".%zu", number_of(now));
	fprintf(out, " of %" PRId64 " so far.\n", history_frontier()->tick);
	return true;
}

static bool
report(struct arrival arrival, FILE *out)
{
	if (arrival.note != NULL)
		fprintf(out, "%s\n", arrival.note);
	if (arrival.hits & HIT_INTERRUPT)
		fputs("Interrupted.\n", out);
	return when(out);
}

static bool
go_to(const char *name, FILE *out)
{
	struct moment moment = *history_frontier();
	const char *dot = strchr(name, '.'), *fault;
	char digits[24] = "";
	int64_t tick, number = 0;

	if (strcmp(name, "start") == 0)
		return report(travel_to(NULL, 0), out);
	if (strcmp(name, "end") == 0)
		return report(travel_to(&moment, 0), out);
	snprintf(digits, sizeof digits, "%.*s", (int)strcspn(name, "."), name);
	tick = strtonum(digits, 0, INT64_MAX / 2, &fault);
	if (fault == NULL && dot != NULL)
		number = strtonum(dot + 1, 1, (long long)named_count, &fault);
	if (fault != NULL || (number > 0 && named[number - 1].tick != tick)) {
		fputs("A moment is start, end, a whole number, or one that "
		      "`when` has printed.\n",
		    out);
		return false;
	}
	return report(
	    travel_to(number > 0 ? &named[number - 1] : NULL, tick), out);
}

bool
monitor_run(const char *command, FILE *out)
{
	if (strcmp(command, "when") == 0)
		return when(out);
	if (packet_take(&command, "goto "))
		return go_to(command + strspn(command, " "), out);
	if (strcmp(command, "step") == 0)
		return report(travel_stride(), out);
	if (strcmp(command, "snapshots") == 0) {
		history_list(out);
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
