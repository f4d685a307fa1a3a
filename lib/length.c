#include <sys/param.h>

#include "length.h"

static _Noreturn void
disagree(const struct forkrev_run_ *run, const char *what)
{
	board_abort(run->board, FORKREV_DIVERGED,
	    "%s on a replay but not in the first pass, so the two take a "
	    "different number of steps; FORKREV_CHECK=1 finds where they part",
	    what);
}

void
length_reached(struct forkrev_run_ *run, bool broke)
{
	struct board *board = run->board;

	if (!run->live && run->check == NULL &&
	    (run->position != board->course.steps || broke != board->broke))
		disagree(run, "ends the loop");
	board->course.steps = run->position;
	board->broke = broke;
	if (run->task.kind != TASK_BLOCK)
		run->task.end = MIN(run->task.end, run->position);
	course_trim(&board->course, &run->tree.range);
	run->tested = true;
}

void
length_not_broken(const struct forkrev_run_ *run)
{
	if (run->position == run->board->course.steps && run->board->broke)
		disagree(run, "goes on");
}

void
length_goes_on(const struct forkrev_run_ *run)
{
	if (run->position == run->board->course.steps)
		disagree(run, "holds");
}
