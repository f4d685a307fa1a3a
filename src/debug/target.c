#include "target.h"
#include "search.h"

/* The goal of gdb's `continue`. */
static const struct goal any_hit = { .tick = INT64_MAX,
	.breakpoints = true,
	.watchpoints = true,
	.signals = true };

void
target_open(struct target *target, struct history *history)
{
	*target = (struct target){ .history = history };
	cursor_open(&target->cursor, history);
}

const struct moment *
target_present(const struct target *target)
{
	return &cursor_at(&target->cursor, 0)->moment;
}

const struct thread *
target_thread(struct target *target)
{
	if (!target->scratch)
		cursor_sync(&target->cursor);
	return target->history->copy->thread;
}

struct thread *
target_scratch(struct target *target, bool assigning)
{
	if (!target->scratch) {
		cursor_sync(&target->cursor);
		history_mark_altered(target->history);
		target->scratch = true;
	}
	target->assigned = target->assigned || assigning;
	return target->history->copy->thread;
}

void
target_registers(const struct target *target, struct registers *registers)
{
	if (target->scratch)
		registers_get(target->history->copy->thread, registers);
	else
		*registers = cursor_at(&target->cursor, 0)->registers;
}

size_t
target_read(struct target *target, uint64_t address, void *data, size_t size)
{
	if (target->scratch)
		return process_read(target->history->copy, address, data, size);
	return cursor_read(&target->cursor, address, data, size);
}

bool
target_is_diverted(const struct target *target)
{
	const struct user_regs_struct *now =
	    &target->history->copy->thread->state.regs;
	const struct user_regs_struct *then =
	    &target_present(target)->thread.regs;

	return target->scratch &&
	    (now->rip != then->rip || now->rsp != then->rsp);
}

/* Return to the history.  The result is a note for the user, or NULL. */
static const char *
drop_scratch(struct target *target)
{
	bool assigned = target->assigned;

	target->scratch = target->assigned = false;
	return assigned ? "Changes to the program are not part of its history, "
			  "and have been dropped." :
			  NULL;
}

static struct stop
make_stop(const struct target *target, int hits, uint64_t watchpoint,
    const char *note)
{
	const struct history *history = target->history;

	return (struct stop){ hits,
		hits & HIT_SIGNAL ? history->copy->thread->state.signal : 0,
		watchpoint, hits & HIT_END ? history_reason(history) : note };
}

/* Make what a search has found the present. */
static struct stop
stop_at(struct target *target, struct finding found, const char *note)
{
	if (!(found.hits & HIT_END))
		found.hits |=
		    history_seek(target->history, &found.moment, true) &
		    HIT_END;
	cursor_reset(&target->cursor);
	return make_stop(target, found.hits, found.watchpoint, note);
}

static bool
has_watchpoints(const struct target *target)
{
	return target->history->runner->watchpoints->count > 0;
}

static struct stop
run_scratch(struct target *target, bool single)
{
	struct runner *runner = target->history->runner;
	struct process *copy = target->history->copy;
	struct goal goal = any_hit;
	int hits;

	goal.scratch = true;
	target->assigned = false;
	/*
	 * A function that gdb calls returns to a breakpoint on the stack, which
	 * is a fault.  That signal must not be delivered at the next run.
	 */
	copy->thread->state.signal = 0;
	history_update_watchpoints(target->history);
	hits = single ? runner_step(runner, copy, &goal) :
			runner_run(runner, copy, &goal);
	return (struct stop){ hits, copy->thread->state.signal,
		runner->watchpoint,
		hits & HIT_END ? runner->reason.text : NULL };
}

struct stop
target_forward(struct target *target, bool single)
{
	struct history *history = target->history;
	struct cursor *cursor = &target->cursor;
	const struct cached_moment *next = single ? cursor_at(cursor, 1) : NULL;
	struct moment start = *target_present(target), end;
	struct goal goal = any_hit;
	const char *note;
	int hits;

	if (target_is_diverted(target))
		return run_scratch(target, single);
	note = drop_scratch(target);
	if (next != NULL && !next->after_gap &&
	    next->moment.thread.signal == 0 && !has_watchpoints(target)) {
		cursor_move(cursor, 1);
		return make_stop(target, 0, 0, note);
	}
	/* A gap that was one step backward is one step forward too. */
	if (next != NULL && next->after_gap) {
		end = next->moment;
		goal.moment = &end;
		goal.tick = end.tick + 1;
	}
	if (!cursor_sync(cursor))
		return make_stop(target, HIT_END, 0, note);
	history_update_watchpoints(history);
	if (single && goal.moment == NULL) {
		hits = history_step(history, &goal);
		cursor_extend(cursor);
		return make_stop(target, hits & ~HIT_BREAKPOINT,
		    history->runner->watchpoint, note);
	}
	hits = history_run(history, &goal);
	/* A run notices a store late, so go back to right after it. */
	if (hits & HIT_WATCHPOINT) {
		end = process_moment(history->copy);
		return stop_at(
		    target, search_first_store(history, &start, &end), note);
	}
	if (hits == HIT_GOAL && single)
		cursor_move(cursor, 1);
	else
		cursor_reset(cursor);
	return make_stop(target, hits, 0, note);
}

/*
 * If a function has just returned to the present pc, the address of the
 * instruction that called it; otherwise 0.
 */
static uint64_t
find_call_site(struct target *target)
{
	const struct user_regs_struct *regs =
	    &target_present(target)->thread.regs;
	uint64_t popped = 0;
	unsigned char code[6] = { 0 };

	cursor_read(
	    &target->cursor, regs->rsp - sizeof popped, &popped, sizeof popped);
	cursor_read(
	    &target->cursor, regs->rip - sizeof code, code, sizeof code);
	if (popped != regs->rip)
		return 0;
	if (code[1] == 0xe8) /* call rel32 */
		return regs->rip - 5;
	if (code[0] == 0xff && code[1] == 0x15) /* call *disp32(%rip) */
		return regs->rip - 6;
	return 0;
}

/* A whole library function is one step backward, unless it has a hit in it. */
static struct stop
back_over_gap(struct target *target, const char *note)
{
	struct moment end = *target_present(target);
	struct moment start = cursor_at(&target->cursor, -1)->moment;
	uint64_t site = find_call_site(target), sp = end.thread.regs.rsp;
	struct finding found;

	/*
	 * If the gap began on return from a callback, the library function was
	 * entered further back than the cache shows.
	 */
	if (site != 0 && start.thread.regs.rsp != sp - sizeof site)
		return stop_at(
		    target, search_back(target->history, &end, site, sp), note);
	found = search_between(target->history, &start, &end);
	if (found.hits != 0 && !moment_same(&found.moment, &start))
		return stop_at(target, found, note);
	cursor_move(&target->cursor, -1);
	return make_stop(
	    target, found.hits & HIT_WATCHPOINT, found.watchpoint, note);
}

/* Whether the gap before the present ends in a return to code with ticks. */
static bool
gap_ends_in_return(struct target *target)
{
	const struct user_regs_struct *regs =
	    &target_present(target)->thread.regs;

	return code_has_ticks(target->history->copy, regs->rip) &&
	    (cursor_at(&target->cursor, -1)->moment.thread.regs.rsp ==
		    regs->rsp - 8 ||
		find_call_site(target) != 0);
}

static struct stop
step_back(struct target *target, const char *note)
{
	struct cursor *cursor = &target->cursor;
	uint64_t changed = 0;

	if (cursor_at(cursor, -1) == NULL && cursor_fill_back(cursor) != 0)
		return make_stop(target, HIT_END, 0, note);
	if (cursor_at(cursor, -1) == NULL)
		return make_stop(target, HIT_BEGIN, 0, note);
	/*
	 * Inside a library, at the start of a callback or after a longjmp, gdb
	 * is shown each of the library's instructions.
	 */
	if (cursor_at(cursor, 0)->after_gap && !gap_ends_in_return(target))
		cursor_fill_gap(cursor);
	if (cursor_at(cursor, 0)->after_gap)
		return back_over_gap(target, note);
	if (has_watchpoints(target) && cursor_sync(cursor))
		history_update_watchpoints(target->history);
	/* A replay that diverged has emptied the cache. */
	if (cursor_at(cursor, -1) == NULL)
		return make_stop(target, HIT_END, 0, note);
	cursor_move(cursor, -1);
	if (has_watchpoints(target) && cursor_sync(cursor))
		changed = history_update_watchpoints(target->history);
	return make_stop(
	    target, changed != 0 ? HIT_WATCHPOINT : 0, changed, note);
}

struct stop
target_backward(struct target *target, bool single)
{
	const char *note = drop_scratch(target);
	struct moment end = *target_present(target);
	struct finding found;

	if (single)
		return step_back(target, note);
	found = search_back(target->history, &end, 0, 0);
	if (found.hits == 0)
		found.hits = HIT_BEGIN;
	return stop_at(target, found, note);
}

struct stop
target_go_to(struct target *target, const struct moment *moment, int64_t tick)
{
	const char *note = drop_scratch(target);
	int hits = moment != NULL ?
	    history_seek(target->history, moment, false) :
	    history_seek_tick(target->history, tick, false);

	cursor_reset(&target->cursor);
	return make_stop(target, hits & HIT_FAILURES, 0, note);
}

struct stop
target_step_over_library(struct target *target)
{
	const struct moment never = { .tick = INT64_MAX };
	const char *note = drop_scratch(target);
	int hits = HIT_END;

	if (cursor_sync(&target->cursor))
		hits = search_step_over_library(target->history, &never, false);
	cursor_reset(&target->cursor);
	return make_stop(target, hits & HIT_FAILURES, 0, note);
}
