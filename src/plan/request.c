#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "../number.h"
#include "../output.h"
#include "../usage.h"
#include "answer.h"
#include "costs.h"
#include "pareto.h"

enum {
	STEPS,
	COSTS,
	COLUMN,
	DECIMAL,
	HEIGHT,
	STATE,
	SNAPSHOTS,
	MEMORY,
	REPETITIONS,
	SCHEDULE,
	WORKERS,
	REVERSE_COST,
	SVG,
	COMPARE,
	ACTIONS,
	JSON,
	VERSION_OPTION,
	OPTIONS
};

#define MOST_COUNT (INT64_MAX - 1) /* INT64_MAX means "or more" */

/* The library's limits. */
#define MOST_WORKERS  256
#define LEAST_REVERSE 1e-3
#define MOST_REVERSE  ((double)INT32_MAX)

static const struct option options[] = {
	{ "steps", required_argument, NULL, USAGE_FIRST + STEPS },
	{ "costs", required_argument, NULL, USAGE_FIRST + COSTS },
	{ "column", required_argument, NULL, USAGE_FIRST + COLUMN },
	{ "decimal", required_argument, NULL, USAGE_FIRST + DECIMAL },
	{ "height", required_argument, NULL, USAGE_FIRST + HEIGHT },
	{ "state", required_argument, NULL, USAGE_FIRST + STATE },
	{ "snapshots", required_argument, NULL, USAGE_FIRST + SNAPSHOTS },
	{ "memory", required_argument, NULL, USAGE_FIRST + MEMORY },
	{ "repetitions", required_argument, NULL, USAGE_FIRST + REPETITIONS },
	{ "schedule", required_argument, NULL, USAGE_FIRST + SCHEDULE },
	{ "workers", required_argument, NULL, USAGE_FIRST + WORKERS },
	{ "reverse-cost", required_argument, NULL, USAGE_FIRST + REVERSE_COST },
	{ "svg", required_argument, NULL, USAGE_FIRST + SVG },
	{ "compare", no_argument, NULL, USAGE_FIRST + COMPARE },
	{ "actions", no_argument, NULL, USAGE_FIRST + ACTIONS },
	{ "json", no_argument, NULL, USAGE_FIRST + JSON },
	{ "version", no_argument, NULL, USAGE_FIRST + VERSION_OPTION },
	{ "help", no_argument, NULL, 'h' },
	{ NULL, 0, NULL, 0 },
};

static const int clashes[][2] = {
	{ SNAPSHOTS, MEMORY },
	{ SNAPSHOTS, REPETITIONS },
	{ MEMORY, REPETITIONS },
	{ COSTS, REPETITIONS },
	{ COMPARE, SCHEDULE },
	{ COMPARE, ACTIONS },
	{ COMPARE, SVG },
	{ HEIGHT, STEPS },
	{ HEIGHT, COSTS },
	{ HEIGHT, SNAPSHOTS },
	{ HEIGHT, SCHEDULE },
	{ HEIGHT, COMPARE },
	{ HEIGHT, ACTIONS },
	{ HEIGHT, WORKERS },
	{ HEIGHT, REVERSE_COST },
	{ WORKERS, COSTS },
	{ WORKERS, REPETITIONS },
	{ REVERSE_COST, COSTS },
};

static const int needs[][2] = { { MEMORY, STATE }, { COLUMN, COSTS },
	{ DECIMAL, COSTS } };

static bool
request_same_file(const char *one, const char *other)
{
	struct stat a, b;

	return (strcmp(one, "-") == 0 ? fstat(0, &a) : stat(one, &a)) == 0 &&
	    stat(other, &b) == 0 && S_ISREG(a.st_mode) &&
	    a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static void
request_check(const char *given[])
{
	for (size_t i = 0; i < sizeof clashes / sizeof *clashes; i++) {
		if (given[clashes[i][0]] != NULL &&
		    given[clashes[i][1]] != NULL)
			usage_error("--%s does not go with --%s",
			    options[clashes[i][0]].name,
			    options[clashes[i][1]].name);
	}
	for (size_t i = 0; i < sizeof needs / sizeof *needs; i++) {
		if (given[needs[i][0]] != NULL && given[needs[i][1]] == NULL)
			usage_error("--%s needs --%s",
			    options[needs[i][0]].name,
			    options[needs[i][1]].name);
	}
	if (given[STEPS] == NULL && given[COSTS] == NULL &&
	    given[HEIGHT] == NULL)
		usage_error("give --steps, --costs or --height");
	if (given[COSTS] != NULL && request_is_parallel(given[SCHEDULE]))
		usage_value("--schedule", given[SCHEDULE],
		    "it needs steps of equal cost, not --costs");
	if (given[SVG] == NULL)
		return;
	if (output_is_standard(given[SVG]) &&
	    (given[JSON] != NULL || given[ACTIONS] != NULL))
		usage_value("--svg", given[SVG],
		    "--%s needs standard output too",
		    given[JSON] != NULL ? "json" : "actions");
	if (given[COSTS] != NULL && request_same_file(given[COSTS], given[SVG]))
		usage_value(
		    "--svg", given[SVG], "that would overwrite the costs");
}

static void
request_numbers(struct request *request, const char *given[])
{
	if (given[STEPS] != NULL)
		request->steps =
		    number_count("--steps", given[STEPS], 1, MOST_COUNT);
	if (given[HEIGHT] != NULL)
		request->height = number_count(
		    "--height", given[HEIGHT], 1, PARETO_MOST_HEIGHT);
	if (given[SNAPSHOTS] != NULL)
		request->snapshots = number_count(
		    "--snapshots", given[SNAPSHOTS], 1, MOST_COUNT);
	if (given[REPETITIONS] != NULL)
		request->repetitions = number_count(
		    "--repetitions", given[REPETITIONS], 0, INT64_MAX);
	if (given[STATE] != NULL)
		request->state = number_size("--state", given[STATE]);
	if (given[MEMORY] != NULL)
		request->memory = number_size("--memory", given[MEMORY]);
	if (given[WORKERS] != NULL)
		request->workers = (int)number_count(
		    "--workers", given[WORKERS], 1, MOST_WORKERS);
	if (given[REVERSE_COST] != NULL)
		request->reverse = number_real("--reverse-cost",
		    given[REVERSE_COST], LEAST_REVERSE, MOST_REVERSE);
	if (request->memory == 0 || request->state == 0)
		return;
	request->snapshots = request->memory / request->state - 1;
	if (request->snapshots < 1)
		usage_value("--memory", given[MEMORY],
		    "one snapshot and the working state already take %s",
		    number_bytes(2 * (double)request->state).text);
}

bool
request_is_parallel(const char *schedule)
{
	return schedule != NULL &&
	    (strcmp(schedule, "parallel") == 0 ||
		strncmp(schedule, "parallel:", strlen("parallel:")) == 0);
}

/*
 * The N of parallel:N and --reverse-cost both give the cost of a reversal, so
 * each is the default for the other.  The cost is rounded down to N, since a
 * schedule for a cheaper reversal never stalls either.
 */
static void
request_reverse(struct request *request)
{
	bool parallel = request_is_parallel(request->schedule);
	const char *number = parallel ? strchr(request->schedule, ':') : NULL;

	if (request->reverse == 0 && (parallel || request->workers > 0))
		request->reverse =
		    number != NULL ? fmax(strtod(number + 1, NULL), 1) : 1;
	request->parallel =
	    text_format("parallel:%.0f", fmax(floor(request->reverse), 1));
	if (parallel && number == NULL)
		request->schedule = request->parallel.text;
}

static void
request_costs(struct request *request, const char *given[])
{
	int64_t steps;
	char mark = '\0';

	if (given[DECIMAL] != NULL) {
		if (strcmp(given[DECIMAL], "point") == 0)
			mark = '.';
		else if (strcmp(given[DECIMAL], "comma") == 0)
			mark = ',';
		else
			usage_value("--decimal", given[DECIMAL],
			    "expected point or comma");
	}
	request->costs = costs_read(given[COSTS], given[COLUMN], mark, &steps);
	request->costs_name = costs_name(given[COSTS]);
	if (given[STEPS] != NULL && steps != request->steps)
		usage_value("--steps", given[STEPS], "%s has %" PRId64 " costs",
		    request->costs_name, steps);
	request->steps = steps;
	if (request->schedule == NULL)
		request->schedule = "non-uniform";
}

void
request_parse(struct request *request, int argc, char **argv)
{
	const char *given[OPTIONS] = { NULL };

	usage_collect(argc, argv, options, help_print, 0, given);
	*request = (struct request){
		.repetitions = -1,
		.schedule = given[SCHEDULE],
		.svg = given[SVG],
		.compare = given[COMPARE] != NULL,
		.actions = given[ACTIONS] != NULL,
		.json = given[JSON] != NULL,
	};
	request_numbers(request, given);
	request_check(given);
	if (given[COSTS] != NULL)
		request_costs(request, given);
	else
		request_reverse(request);
}
