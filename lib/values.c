#include <sys/param.h>

#include <bsd/string.h>

#include "taping.h"
#include "values.h"

static _Noreturn void
overflow(const struct forkrev_run_ *run)
{
	board_abort(run->board, FORKREV_DIVERGED,
	    "pushes more on a replay than any step did in its first pass");
}

/* The first pass has seen every step by now, so the room is known. */
void
values_begin_recording(struct forkrev_run_ *run)
{
	struct stack *stack = &run->stack;
	const struct board *board = run->board;
	size_t size = (size_t)MIN(board->course.block, board->course.steps) *
	    board->push_bytes;

	if (size > stack->capacity) {
		stack->buffer = arena_take_dense(&run->arena, size, false);
		stack->capacity = size;
	}
	if (stack->buffer == NULL)
		board_abort(run->board, FORKREV_EXHAUSTED,
		    "found no memory for a value stack of %s",
		    board_size(size).text);
	stack_reset(stack, true);
}

/* A block is as many of the largest steps so far as there is room for. */
static void
size_blocks(struct forkrev_run_ *run)
{
	struct board *board = run->board;

	board->course.block = (int64_t)MAX(1,
	    (run->settings.stack + taping_room(run)) /
		(board->push_bytes + board->tape_bytes));
}

void
values_measure_step(struct forkrev_run_ *run)
{
	struct board *board = run->board;
	size_t taped =
	    run->tape.input_count > 0 ? taping_after_forward(run) : 0;
	size_t size = stack_close_step(&run->stack);

	if (size == 0 || taped == SIZE_MAX / 2 ||
	    (size > board->push_bytes && !run->live && run->check == NULL))
		overflow(run);
	/* The tape's room follows the state, so look again now and then. */
	if (size > board->push_bytes || taped > board->tape_bytes ||
	    (taped > 0 && run->live &&
		(run->position & (run->position - 1)) == 0)) {
		board->push_bytes = MAX(board->push_bytes, size);
		board->tape_bytes = MAX(board->tape_bytes, taped);
		size_blocks(run);
	}
}

void
values_before_reverse(struct forkrev_run_ *run)
{
	stack_open_step(&run->stack);
	if (run->tape.input_count > 0)
		taping_before_reverse(run);
}

void
values_after_reverse(struct forkrev_run_ *run)
{
	if (stack_left(&run->stack) > 0)
		board_abort(run->board, FORKREV_INVALID,
		    "left %zu bytes of its step on the value stack",
		    stack_left(&run->stack));
	if (run->tape.input_count > 0)
		taping_sweep(run);
}

static _Noreturn void
misuse(const struct forkrev *rev, const char *function)
{
	const char *fault = "in the wrong block";

	if (rev->run != run_current)
		fault = "on the context of an outer loop";
	else if (rev->run->settings.stack == 0)
		fault = "without forkrev_set_stack";
	board_abort(run_current->board, FORKREV_INVALID, "calls %s %s",
	    function, fault);
}

void
forkrev_push(struct forkrev *rev, const void *value, size_t size)
{
	struct forkrev_run_ *run = rev != NULL ? rev->run : NULL;

	/* The same step function may serve a plain loop. */
	if (run == NULL)
		return;
	if (run != run_current || run->settings.stack == 0 ||
	    forkrev_phase_ != FORKREV_FORWARD_)
		misuse(rev, __func__);
	if (!stack_push(&run->stack, value, size))
		overflow(run);
}

void
forkrev_pop(struct forkrev *rev, void *value, size_t size)
{
	struct forkrev_run_ *run = rev != NULL ? rev->run : NULL;

	if (run == NULL) {
		if (rev != NULL) {
			rev->last->status = FORKREV_INVALID;
			strlcpy(rev->last->message,
			    "forkrev_pop was called outside a loop",
			    sizeof rev->last->message);
		}
		return;
	}
	if (run != run_current || run->settings.stack == 0 ||
	    forkrev_phase_ != FORKREV_REVERSE_)
		misuse(rev, __func__);
	if (!stack_pop(&run->stack, value, size))
		board_abort(run->board, FORKREV_INVALID,
		    "pops %zu bytes, but only %zu are left of what its step "
		    "pushed",
		    size, stack_left(&run->stack));
}
