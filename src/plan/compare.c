/* Every schedule in one table. */

#include <stdio.h>

#include "../json.h"
#include "answer.h"
#include "show.h"

static const char *const schedules[] = { "binomial", "non-uniform", "treeverse",
	"online", "multi-step", "bisection", "multi-level", "two-level",
	"store-all", "recompute-all", "parallel" };

/* The parallel schedule is of interest only with workers. */
static size_t
compare_count(const struct request *request)
{
	return sizeof schedules / sizeof *schedules - (request->workers <= 1);
}

/*
 * A schedule that needs more snapshots than are allowed is shown with as many
 * as it needs, and not replaced by the library's fallback.
 */
static struct figures
compare_figures(const struct request *request, const char *schedule)
{
	struct figures figures;

	if (request_is_parallel(schedule))
		schedule = request->parallel.text;
	figures =
	    figures_of(request, schedule, figures_allowed(request, schedule));

	if (!figures.fits) {
		figures = figures_of(request, schedule, figures.needed);
		figures.fits = false;
	}
	return figures;
}

static void
compare_json(const struct request *request, const struct figures *rows)
{
	json_open(NULL, '{');
	json_integer("steps", request->steps);
	json_open("schedules", '[');
	for (size_t i = 0; i < compare_count(request); i++) {
		json_open(NULL, '{');
		show_json(request, &rows[i]);
		json_boolean("fits", rows[i].fits);
		json_close('}');
	}
	json_close(']');
	json_close('}');
}

static void
compare_text(const struct request *request, const struct figures *rows)
{
	struct table table = { 0 };

	table_left(&table, "schedule");
	show_headings(&table, request);
	for (size_t i = 0; i < compare_count(request); i++) {
		table_end_row(&table);
		table_left(&table, schedules[i]);
		show_cells(&table, request, &rows[i]);
		if (!rows[i].fits)
			table_left(&table, "does not fit");
	}
	printf("%s, ", show_noun(request->steps, "step").text);
	if (request->workers > 1)
		printf("%d workers, ", request->workers);
	if (request->snapshots > 0)
		printf("at most %s\n\n",
		    show_noun(figures_allowed(request, NULL), "snapshot").text);
	else
		puts("each schedule with its default snapshots\n");
	table_print(&table);
}

void
compare_answer(const struct request *request)
{
	struct figures rows[sizeof schedules / sizeof *schedules];

	for (size_t i = 0; i < compare_count(request); i++)
		rows[i] = compare_figures(request, schedules[i]);
	if (request->json)
		compare_json(request, rows);
	else
		compare_text(request, rows);
}
