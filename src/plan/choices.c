#include <stdio.h>

#include "../json.h"
#include "choices.h"
#include "show.h"

/*
 * The repetition numbers that are listed.  Each further one saves fewer
 * snapshots, so the gaps grow.
 */
static const int64_t limits[] = { 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30, 50 };

void
choices_print(const struct request *request)
{
	struct table table = { 0 };
	int64_t previous = 0;

	if (request->json)
		json_open("choices", '[');
	else
		show_headings(&table, request);
	for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
		int64_t snapshots = figures_fewest(request, NULL, limits[i]);
		struct figures figures = figures_of(request, NULL, snapshots);

		if (snapshots == previous)
			continue;
		previous = snapshots;
		if (request->json) {
			json_open(NULL, '{');
			show_json(request, &figures);
			json_close('}');
		} else {
			table_end_row(&table);
			show_cells(&table, request, &figures);
		}
	}
	if (request->json) {
		json_close(']');
		return;
	}
	puts("\nThat is the default.  The fewest snapshots for a number of "
	     "repetitions:\n");
	table_print(&table);
	puts("\nChoose with --snapshots, --repetitions, or --memory and "
	     "--state.");
}
