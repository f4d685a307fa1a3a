/* Every schedule in one table. */

#include <stdio.h>

#include "../json.h"
#include "answer.h"
#include "show.h"

static const char *const schedules[] = { "binomial", "non-uniform", "treeverse",
	"online", "multi-step", "bisection", "multi-level", "two-level",
	"store-all", "recompute-all" };

/* One that does not fit shows its own figures, not those of its stand-in. */
static struct figures
compare_figures(const struct request *request, const char *schedule)
{
	struct figures figures =
	    figures_of(request, schedule, request->snapshots);

	if (!figures.fits) {
		figures = figures_of(request, schedule, figures.needed);
		figures.fits = false;
	}
	return figures;
}

static void
compare_json(const struct request *request)
{
	json_open(NULL, '{');
	json_integer("steps", request->steps);
	json_open("schedules", '[');
	for (size_t i = 0; i < sizeof schedules / sizeof *schedules; i++) {
		struct figures figures = compare_figures(request, schedules[i]);

		json_open(NULL, '{');
		show_json(request, &figures);
		json_boolean("fits", figures.fits);
		json_close('}');
	}
	json_close(']');
	json_close('}');
}

static void
compare_text(const struct request *request)
{
	struct table table = { 0 };

	table_left(&table, "schedule");
	show_headings(&table, request);
	for (size_t i = 0; i < sizeof schedules / sizeof *schedules; i++) {
		struct figures figures = compare_figures(request, schedules[i]);

		table_end_row(&table);
		table_left(&table, schedules[i]);
		show_cells(&table, request, &figures);
		if (!figures.fits)
			table_left(&table, "does not fit");
	}
	printf("%s, ", show_noun(request->steps, "step").text);
	if (request->snapshots > 0)
		printf("at most %s\n\n",
		    show_noun(request->snapshots, "snapshot").text);
	else
		puts("each schedule with its default snapshots\n");
	table_print(&table);
}

void
compare_answer(const struct request *request)
{
	if (request->json)
		compare_json(request);
	else
		compare_text(request);
}
