#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../number.h"
#include "../output.h"
#include "../usage.h"
#include "study.h"

/* The options are numbered with the axes first, and then the charts. */
enum {
	SVG = AXES,
	ROUNDS = SVG + CHARTS,
	JSON,
	CSV,
	QUIET,
	VERSION_OPTION,
	OPTIONS
};

#define MOST_ROWS 1000

static const struct option options[] = {
	{ "size", required_argument, NULL, USAGE_FIRST + BY_SIZE },
	{ "pattern", required_argument, NULL, USAGE_FIRST + BY_PATTERN },
	{ "huge", required_argument, NULL, USAGE_FIRST + BY_HUGE },
	{ "snapshots", required_argument, NULL, USAGE_FIRST + BY_SNAPSHOTS },
	{ "dirty", required_argument, NULL, USAGE_FIRST + BY_DIRTY },
	{ "svg", required_argument, NULL, USAGE_FIRST + SVG + CHART_DIRTY },
	{ "svg-size", required_argument, NULL, USAGE_FIRST + SVG + CHART_SIZE },
	{ "svg-memory", required_argument, NULL,
	    USAGE_FIRST + SVG + CHART_MEMORY },
	{ "rounds", required_argument, NULL, USAGE_FIRST + ROUNDS },
	{ "json", no_argument, NULL, USAGE_FIRST + JSON },
	{ "csv", no_argument, NULL, USAGE_FIRST + CSV },
	{ "no-progress", no_argument, NULL, USAGE_FIRST + QUIET },
	{ "version", no_argument, NULL, USAGE_FIRST + VERSION_OPTION },
	{ "help", no_argument, NULL, 'h' },
	{ NULL, 0, NULL, 0 },
};

static void
arguments_help(void)
{
	/* clang-format off */
	puts(
"usage: forkrev cost [OPTION ...]\n"
"\n"
"Measure what a snapshot costs on this machine: by fork, by the page journal and\n"
"by a full copy.  With no list, sweep each in turn, in about 20 seconds.\n"
"\n"
"Lists, with commas; every combination is measured:\n"
"  --size SIZES       of the state (default 64M)\n"
"  --dirty FRACTIONS  written between snapshots (default 0.01% to 100%)\n"
"  --pattern NAMES    contiguous (the default), strided (whole pages, apart),\n"
"                     scattered (64 bytes at a time) or moving (never the same)\n"
"  --huge off,on      huge pages (default off)\n"
"  --snapshots COUNTS alive at once (default 1)\n"
"\n"
"The answer:\n"
"  --rounds N         time N rounds of each (default: 5 or more, for 0.1 s)\n"
"  --json, --csv      print one JSON object, or comma-separated values\n"
"  --svg FILE         draw time against the fraction written; - is the output\n"
"  --svg-size FILE    draw the pause against the size\n"
"  --svg-memory FILE  draw summed RSS and PSS against the snapshots\n"
"  --no-progress      show no progress\n"
"  --help, --version\n"
"\n"
"Sizes look like 64M or 1.5G, and fractions like 3% or 0.03.\n"
"The exit status is 2 for a wrong call and 1 for any other failure.\n"
"\n"
"Examples:\n"
"  forkrev cost\n"
"  forkrev cost --size 64M --dirty 1%,100% --json\n"
"  forkrev cost --size 256M --huge on --svg cost.svg\n"
"  forkrev cost --dirty 1% --pattern contiguous,scattered --snapshots 1,8 --csv");
	/* clang-format on */
}

static double
arguments_fraction(const char *text)
{
	char *end;
	double value = strtod(text, &end);
	bool percent = strcmp(end, "%") == 0;

	if (end == text || strspn(text, "0123456789.eE+-%") < strlen(text) ||
	    (*end != '\0' && !percent) || *text == '-' ||
	    value > (percent ? 100 : 1))
		usage_value("--dirty", text,
		    "expected a fraction from 0%% to 100%%, such as 3%% or "
		    "0.03");
	/* Round through decimal text, so that 0.7% gives exactly 0.007. */
	return percent ? strtod(text_format("%.15g", value / 100).text, NULL) :
			 value;
}

static enum pattern
arguments_pattern(const char *text)
{
	for (enum pattern pattern = 0; pattern < PATTERNS; pattern++) {
		if (strcmp(text, setup_patterns[pattern]) == 0)
			return pattern;
	}
	usage_value("--pattern", text,
	    "expected contiguous, strided, scattered or moving");
}

static void
arguments_set(struct setup *setup, enum axis axis, const char *text)
{
	int64_t size;

	switch (axis) {
	case BY_SIZE:
		size = number_size("--size", text);
		if ((uint64_t)size > SIZE_MAX / 2)
			usage_value(
			    "--size", text, "it would not fit in memory");
		setup->size = (size_t)size;
		break;
	case BY_PATTERN:
		setup->pattern = arguments_pattern(text);
		break;
	case BY_HUGE:
		setup->huge = strcmp(text, "on") == 0;
		if (!setup->huge && strcmp(text, "off") != 0)
			usage_value("--huge", text, "expected off or on");
		break;
	case BY_SNAPSHOTS:
		setup->snapshots = (int)number_count(
		    "--snapshots", text, 1, SETUP_MOST_SNAPSHOTS);
		break;
	default:
		setup->dirty = arguments_fraction(text);
	}
}

/* Add a row for each combination of the lists from `axis` on. */
static void
arguments_cross(struct study *study, const char *const lists[],
    struct setup setup, enum axis axis)
{
	if (axis == AXES) {
		if (study->count == MOST_ROWS)
			usage_error(
			    "the lists make more than %d rows", MOST_ROWS);
		rows_add(study, "grid", setup);
		return;
	}
	for (const char *at = lists[axis];; at++) {
		int length = (int)strcspn(at, ",");
		struct phrase item = text_format("%.*s", length, at);

		if (length >= (int)sizeof item.text)
			usage_error("--%s '%s': too long", options[axis].name,
			    text_excerpt(at).text);
		arguments_set(&setup, axis, item.text);
		arguments_cross(study, lists, setup, axis + 1);
		if (*(at += length) == '\0')
			break;
	}
}

static void
arguments_rows(struct study *study, const char *const given[])
{
	struct phrase size = text_format("%zu", rows_usual_size());
	const char *lists[AXES] = { size.text, "contiguous", "off", "1",
		"0.01%,0.1%,0.3%,1%,3%,10%,30%,100%" };

	study->default_rows = true;
	for (enum axis axis = 0; axis < AXES; axis++) {
		if (given[axis] != NULL) {
			lists[axis] = given[axis];
			study->default_rows = false;
		}
	}
	if (study->default_rows)
		rows_add_defaults(study);
	else
		arguments_cross(study, lists, (struct setup){ 0 }, 0);
}

static void
arguments_charts(struct study *study, const char *const given[])
{
	static const char *const needs[CHARTS] = {
		"two fractions above 0 in --dirty", "two sizes in --size",
		"two counts in --snapshots"
	};
	const char *printer = given[JSON] != NULL ? "json" :
	    given[CSV] != NULL			  ? "csv" :
						    NULL;

	for (enum chart chart = 0; chart < CHARTS; chart++) {
		const char *path = study->charts[chart] = given[SVG + chart];
		const char *name = options[SVG + chart].name;

		if (path == NULL)
			continue;
		if (!plots_possible(study, chart))
			usage_error("--%s needs %s", name, needs[chart]);
		if (output_is_standard(path) && printer != NULL)
			usage_error("--%s and --%s cannot both use standard "
				    "output",
			    printer, name);
		if (output_is_standard(path))
			printer = name;
		for (enum chart other = 0; other < chart; other++) {
			if (study->charts[other] != NULL &&
			    strcmp(study->charts[other], path) == 0)
				usage_error("--%s and --%s name the same file",
				    options[SVG + other].name, name);
		}
		output_check(path);
	}
}

void
arguments_parse(struct study *study, int argc, char **argv)
{
	const char *given[OPTIONS] = { 0 };

	usage_collect(argc, argv, options, arguments_help, AXES, given);
	if (given[JSON] != NULL && given[CSV] != NULL)
		usage_error("--json cannot be used with --csv");
	study->format = given[JSON] != NULL ? AS_JSON :
	    given[CSV] != NULL		    ? AS_CSV :
					      AS_TEXT;
	study->quiet = given[QUIET] != NULL;
	if (given[ROUNDS] != NULL)
		study->rounds = (int)number_count(
		    "--rounds", given[ROUNDS], 1, TRIAL_MOST_ROUNDS);
	arguments_rows(study, given);
	arguments_charts(study, given);
}
