/* The schedule diagram in characters: a row for each step. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trace.h"

/* With the labels, this fits 80 columns. */
enum { ROWS = 24, COLUMNS = 76 };

static void
sketch_stroke(char *row, const struct stroke *stroke, bool timed)
{
	char *cell = &row[(int)stroke->start];
	size_t length = (size_t)(stroke->end - stroke->start);

	if (stroke->kind == FORKREV_PLAN_SAVE) {
		for (size_t i = 0; i < length; i++) {
			if (cell[i] == ' ')
				cell[i] = '_';
		}
	} else if (stroke->kind == FORKREV_PLAN_ADVANCE) {
		/* If two workers share a cell, the lower number is shown. */
		if (cell[0] == ' ' || cell[0] == '_' ||
		    cell[0] > '0' + stroke->worker)
			cell[0] = (char)(timed ? '0' + stroke->worker : '/');
	} else if (timed) {
		memset(cell, '\\', length);
	} else {
		cell[0] = '/';
		cell[1] = '\\';
	}
}

/* The plan fits if each advance can have a column, and each worker a digit. */
static bool
sketch_fits(struct forkrev_plan *plan, double reverse)
{
	int64_t steps = forkrev_plan_count(plan, "steps"), advances;

	if (steps > ROWS)
		return false;
	if (reverse > 0)
		return reverse == floor(reverse) &&
		    forkrev_plan_time(plan) <= COLUMNS &&
		    forkrev_plan_count(plan, "workers") <= 10;
	advances = forkrev_plan_count(plan, "advances");
	return advances >= 0 && advances <= COLUMNS - 2 * steps;
}

void
sketch_print(struct forkrev_plan *plan, double reverse)
{
	int64_t steps = forkrev_plan_count(plan, "steps");
	char grid[ROWS][COLUMNS];
	struct trace trace;

	if (!sketch_fits(plan, reverse))
		return;
	trace = trace_plan(plan, NULL, reverse);
	memset(grid, ' ', sizeof grid);
	for (size_t i = 0; i < trace.count; i++)
		sketch_stroke(grid[trace.strokes[i].step], &trace.strokes[i],
		    reverse > 0);
	free(trace.strokes);

	putchar('\n');
	for (int row = (int)steps - 1; row >= 0; row--) {
		int length = COLUMNS;

		while (length > 0 && grid[row][length - 1] == ' ')
			length--;
		printf("%2d %.*s\n", row, length, grid[row]);
	}
	printf("   steps up, time across:  %s\n",
	    reverse > 0 ? "0-9 a worker advances  _ snapshot  \\ reverse" :
			  "/ advance  _ snapshot  /\\ record and reverse");
}
