/* The schedule diagram in characters: a row for each step. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trace.h"

/* With the labels, this fits 80 columns. */
enum { ROWS = 24, COLUMNS = 76 };

void
sketch_print(struct forkrev_plan *plan)
{
	int64_t steps = forkrev_plan_count(plan, "steps");
	int64_t advances = forkrev_plan_count(plan, "advances");
	char grid[ROWS][COLUMNS];
	struct trace trace;

	if (steps > ROWS || advances < 0 || advances > COLUMNS - 2 * steps)
		return;
	trace = trace_plan(plan, NULL);
	memset(grid, ' ', sizeof grid);
	for (size_t i = 0; i < trace.count; i++) {
		const struct stroke *stroke = &trace.strokes[i];
		char *cell = &grid[stroke->step][(int)stroke->start];

		if (stroke->kind == FORKREV_PLAN_SAVE)
			memset(
			    cell, '_', (size_t)(stroke->end - stroke->start));
		else
			cell[0] = '/';
		if (stroke->kind == FORKREV_PLAN_REVERSE)
			cell[1] = '\\';
	}
	free(trace.strokes);

	putchar('\n');
	for (int row = (int)steps - 1; row >= 0; row--) {
		int length = COLUMNS;

		while (length > 0 && grid[row][length - 1] == ' ')
			length--;
		printf("%2d %.*s\n", row, length, grid[row]);
	}
	puts("   steps up, time across:  / advance  _ snapshot  /\\ record and "
	     "reverse");
}
