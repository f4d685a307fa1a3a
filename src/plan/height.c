/* The best recording size for a height, and the space-time Pareto front. */

#include <inttypes.h>
#include <stdio.h>

#include "../json.h"
#include "../number.h"
#include "../output.h"
#include "../usage.h"
#include "answer.h"
#include "curves.h"
#include "show.h"

static struct pareto_point
height_choose(const struct request *request)
{
	struct pareto_point point;

	if (request->repetitions >= 0)
		return pareto_best(request->height, request->repetitions);
	if (request->memory == 0)
		return pareto_balanced(request->height);
	point = pareto_within(request->height,
	    (double)request->memory / (double)request->state - 1);
	if (point.repetitions < 0)
		usage_value("--memory",
		    number_bytes((double)request->memory).text,
		    "one snapshot and the working state leave no room to "
		    "record");
	return point;
}

static struct phrase
height_bytes(const struct request *request, double states)
{
	return number_bytes(states * (double)request->state);
}

static void
height_json_point(const struct pareto_point *point)
{
	json_integer("repetitions", point->repetitions);
	json_integer("snapshots", point->snapshots);
	json_real("recording", point->recording);
	json_real("space", point->space);
}

static void
height_json(const struct request *request, const struct pareto_point *best,
    const struct pareto_front *front)
{
	json_open(NULL, '{');
	json_integer("height", request->height);
	height_json_point(best);
	json_open("front", '[');
	for (int i = 0; i < front->count; i++) {
		json_open(NULL, '{');
		height_json_point(&front->points[i]);
		json_close('}');
	}
	json_close(']');
	json_close('}');
}

static void
height_table(const struct request *request, const struct pareto_front *front)
{
	struct table table = { 0 };

	table_right(&table, "repetitions");
	table_right(&table, "snapshots");
	table_right(&table, "recording");
	table_right(&table, "space");
	if (request->state > 0)
		table_right(&table, "memory");
	for (int i = 0; i < front->count; i++) {
		const struct pareto_point *point = &front->points[i];

		table_end_row(&table);
		table_right(&table, show_count(point->repetitions).text);
		table_right(&table, show_count(point->snapshots).text);
		table_right(&table, text_format("%.2f", point->recording).text);
		table_right(&table, text_format("%.2f", point->space).text);
		if (request->state > 0)
			table_right(&table,
			    height_bytes(request, point->space + 1).text);
	}
	table_print(&table);
}

static void
height_text(const struct request *request, const struct pareto_point *best,
    const struct pareto_front *front)
{
	printf("height       %" PRId64 "\n", request->height);
	printf("repetitions  %" PRId64 "%s\n", best->repetitions,
	    request->repetitions < 0 && request->memory == 0 ?
		", where time and space balance" :
		"");
	printf("snapshots    %" PRId64 "\n", best->snapshots);
	printf("blocks       %.15g\n", best->segments);
	printf("recording    %.6g states for one block", best->recording);
	if (request->state > 0)
		printf(" (%s)", height_bytes(request, best->recording).text);
	printf("\nspace        %.6g states\n", best->space);
	if (request->state > 0)
		printf("memory       %s with the working state\n",
		    height_bytes(request, best->space + 1).text);
	if (request->svg == NULL) {
		puts("\nThe Pareto front, with sizes in states:\n");
		height_table(request, front);
	}
}

void
height_answer(const struct request *request)
{
	struct pareto_point best = height_choose(request);
	struct pareto_front front = pareto_front(request->height);

	if (request->svg != NULL)
		output_check(request->svg);
	if (request->json)
		height_json(request, &best, &front);
	else if (request->svg == NULL || !output_is_standard(request->svg))
		height_text(request, &best, &front);
	output_flush();
	if (request->svg != NULL)
		curves_save(request->svg, request->height, &best);
}
