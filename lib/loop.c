/* The caller's side of a loop: set it up, run the tree, take the outcome. */

#include <sys/mman.h>
#include <sys/param.h>

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include <bsd/string.h>

#include "effects/effects.h"
#include "os/os.h"
#include "outcome.h"
#include "plan/binomial.h"
#include "settings.h"
#include "survey.h"
#include "worker.h"

/* The turn needs a number too.  No loop gets this far. */
#define MOST_STEPS (INT64_MAX - 1)

#define LEAST_SNAPSHOT_BYTES ((uint64_t)4 << 10)

/* Slots that have outgrown their buffers leave unused addresses behind. */
#define ARENA_FACTOR 12
#define ARENA_TABLES ((uint64_t)64 << 20)

static void
plan(struct board *board, const struct settings *settings, uint64_t held)
{
	/* Leave a part for page tables and for everyone else. */
	uint64_t machine = held + os_memory_available() / 8 * 7;
	int64_t snapshots = settings->snapshots;

	board->memory_given = settings->memory > 0;
	board->memory =
	    board->memory_given ? MIN(settings->memory, machine) : machine;
	if (board->memory_given && settings->memory <= held)
		board_fail(board, FORKREV_EXHAUSTED,
		    "the program and its value stack need %s before any "
		    "snapshot; raise FORKREV_MEMORY (now %s)",
		    board_size(held).text, board_size(settings->memory).text);
	if (snapshots == 0)
		snapshots = binomial_default_snapshots(board->steps);
	snapshots = MIN(snapshots, board->steps);
	snapshots =
	    MIN(snapshots, (int64_t)(board->memory / LEAST_SNAPSHOT_BYTES));
	board->snapshots = board->snapshots_planned = MAX(snapshots, 1);
	board->block = 1;
	board->journal_steps = settings->fork_only ? 0 : INT64_MAX;
	board->reversed = INT64_MAX;
}

/* True in the anchor. */
static bool
run_tree(struct forkrev_run_ *run)
{
	struct board *board = run->board;
	struct survey *survey = arena_take(&run->arena, sizeof *survey);
	const struct effects_marks *marks = effects_mark_files(&run->arena);
	const struct survey_item *changed;

	if (survey == NULL || marks == NULL) {
		board_fail(board, FORKREV_EXHAUSTED, "no memory for the loop");
		return false;
	}
	survey_take(survey, run);
	run->survey = survey;
	if (tree_run(&run->tree, &run->arena)) {
		survey_fence(survey);
		worker_begin(run);
		return true;
	}
	effects_rewind_files(marks);
	if (board->status != FORKREV_OK)
		return false;
	regions_scatter(&run->rev->results, board->results);
	if ((changed = survey_changed(survey)) != NULL)
		snprintf(board->warning, sizeof board->warning,
		    "the shared memory (MAP_SHARED) at %p changed during the "
		    "loop; no snapshot holds it, so the gradient is wrong if "
		    "a step depends on it",
		    (void *)changed->start);
	return false;
}

/* The run, in the anchor.  NULL in the caller, with the outcome in `last`. */
static struct forkrev_run_ *
run_loop(struct forkrev *rev, const struct settings *settings, uint64_t held)
{
	size_t size = sizeof(struct board) + rev->results.bytes;
	struct board *board;
	struct forkrev_run_ *run = NULL;
	struct arena arena;

	board = mmap(NULL, size, PROT_READ | PROT_WRITE,
	    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (board != MAP_FAILED &&
	    arena_open(
		&arena, ARENA_FACTOR * rev->last->memory + ARENA_TABLES) &&
	    (run = arena_take(&arena, sizeof *run)) == NULL)
		arena_close(&arena);
	if (run == NULL) {
		board_fail(rev->last, FORKREV_EXHAUSTED,
		    "cannot map memory for the loop: %s", strerror(errno));
	} else {
		*board = *rev->last;
		*run = (struct forkrev_run_){ .rev = rev,
			.settings = *settings,
			.board = board,
			.arena = arena,
			.outer = run_current,
			.tree = { .board = board,
			    .adjoints = &rev->adjoints,
			    .held = held + rev->adjoints.bytes } };
		worker_stop_threads(run);
		if (board->status == FORKREV_OK && run_tree(run))
			return run;
		*rev->last = *board;
		arena_close(&arena);
	}
	if (board != MAP_FAILED)
		munmap(board, size);
	return NULL;
}

static struct forkrev_run_ *
start_loop(struct forkrev *rev, int64_t steps)
{
	const struct refusal *refusal = context_refusal(rev);
	struct settings settings = rev->settings;
	struct board *board = rev->last;
	uint64_t held;

	if (refusal != NULL)
		board_fail(board, refusal->status, "%s", refusal->message);
	if (steps < 0)
		board_fail(board, FORKREV_INVALID,
		    "the number of steps is %" PRId64 " but must be at least 0",
		    steps);
	settings_from_environment(&settings, board);
	if (board->status != FORKREV_OK)
		return NULL;
	board->steps = MIN(steps, MOST_STEPS);
	settings.stack = MIN(settings.stack, (size_t)PTRDIFF_MAX / 32);
	held = os_memory_resident() + rev->results.bytes + settings.stack;
	plan(board, &settings, held);
	return board->status == FORKREV_OK ? run_loop(rev, &settings, held) :
					     NULL;
}

struct forkrev_run_ *
forkrev_for_(struct forkrev *rev, int64_t steps, const char *file, int line)
{
	struct forkrev_run_ *run, *outer = run_current;
	int error = errno, cancellable;

	if (!context_may_change(rev, "FORKREV_FOR")) {
		if (outer != NULL)
			board_abort(outer->board, FORKREV_EXHAUSTED,
			    "has a nested loop with a null context");
		return NULL;
	}
	*rev->last = (struct board){ .file = file, .line = line };
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellable);
	worker_flush(rev);
	context_call_hook(rev, FORKREV_BEFORE_FORK);
	if (outer != NULL)
		watch_armed = 0;
	if ((run = start_loop(rev, steps)) == NULL) {
		outcome_report(rev);
		/* To an outer loop the context is state, and must replay. */
		rev->last->memory = rev->last->snapshot_bytes = 0;
		if (outer != NULL) {
			watch_armed = 1;
			if (rev->last->status != FORKREV_OK) {
				outer->failed_inner = rev;
				strlcpy(outer->inner_message,
				    rev->last->message,
				    sizeof outer->inner_message);
			}
		}
		context_call_hook(rev, FORKREV_AFTER_FORK);
		pthread_setcancelstate(cancellable, NULL);
	}
	errno = error;
	return run;
}
