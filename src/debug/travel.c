#include "travel.h"
#include "code.h"
#include "points.h"
#include "search.h"
#include "trail.h"

#define FAILED (HIT_END | HIT_INTERRUPT)

static enum { IN_HISTORY, ASIDE } state;

/* Memory has been written, and no call by gdb has followed to explain it. */
static bool assigned;

const struct moment *
travel_present(void)
{
	return &trail_at(0)->moment;
}

const struct tracee *
travel_copy(void)
{
	if (state == IN_HISTORY)
		trail_materialise();
	return history_worker();
}

struct tracee *
travel_aside(bool assigning)
{
	if (state == IN_HISTORY) {
		trail_materialise();
		history_spoil();
		state = ASIDE;
	}
	assigned = assigned || assigning;
	return history_worker();
}

void
travel_registers(struct registers *registers)
{
	if (state == IN_HISTORY)
		*registers = trail_at(0)->registers;
	else
		registers_get(history_worker(), registers);
}

size_t
travel_read(uint64_t address, void *data, size_t size)
{
	if (state == IN_HISTORY)
		return trail_read(address, data, size);
	return tracee_read(history_worker(), address, data, size);
}

static const char *
leave_aside(void)
{
	bool changed = assigned;

	state = IN_HISTORY;
	assigned = false;
	return changed ? "Changes to the program are not part of its history, "
			 "and have been dropped." :
			 NULL;
}

static struct arrival
arrive(int hits, uint64_t watch, const char *note)
{
	return (struct arrival){ hits,
		hits & HIT_SIGNAL ? history_worker()->now.signal : 0, watch,
		hits & HIT_END ? history_reason() : note };
}

static struct arrival
arrive_at(struct find find, const char *note)
{
	if (!(find.hits & HIT_END))
		find.hits |= history_seek(&find.moment, true) & HIT_END;
	trail_restart();
	return arrive(find.hits, find.watch, note);
}

static const struct goal onward = { .tick = INT64_MAX,
	.breakpoints = true,
	.watchpoints = true,
	.signals = true };

bool
travel_is_off_course(void)
{
	const struct user_regs_struct *now = &history_worker()->now.regs,
				      *then = &travel_present()->regs;

	return state != IN_HISTORY &&
	    (now->rip != then->rip || now->rsp != then->rsp);
}

static struct arrival
forward_aside(bool single)
{
	struct tracee *copy = history_worker();
	struct goal goal = onward;
	int hits;

	goal.aside = true;
	assigned = false;
	/* Each call that gdb makes ends in a fault, at a breakpoint on the
	 * stack. */
	copy->now.signal = 0;
	points_look(copy);
	hits = single ? machine_step(copy, &goal) : machine_run(copy, &goal);
	return (struct arrival){ hits, copy->now.signal, machine_watch(),
		hits & HIT_END ? machine_reason() : NULL };
}

static bool
has_watchpoints(void)
{
	size_t count;

	points_pieces(&count);
	return count > 0;
}

/* A run has noticed a store some time after it.  Go back to right after it. */
static struct arrival
arrive_after_store(const struct moment *start, const char *note)
{
	struct moment stop = history_worker()->now;
	struct find find = search_first_store(start, &stop);

	return arrive_at(find, note);
}

struct arrival
travel_forward(bool single)
{
	const struct footprint *next = single ? trail_at(1) : NULL;
	struct moment start = *travel_present(), end;
	struct goal goal = onward;
	const char *note;
	int hits;

	if (travel_is_off_course())
		return forward_aside(single);
	note = leave_aside();
	if (next != NULL && !next->gap && next->moment.signal == 0 &&
	    !has_watchpoints()) {
		trail_move(1);
		return arrive(0, 0, note);
	}
	/* What was one step backward is one step forward. */
	if (next != NULL && next->gap) {
		end = next->moment;
		goal.moment = &end;
		goal.tick = end.tick + 1;
	}
	if (!trail_materialise())
		return arrive(HIT_END, 0, note);
	points_look(history_worker());
	if (single && goal.moment == NULL) {
		hits = history_step(&goal);
		trail_extend(false);
		return arrive(hits & ~HIT_BREAK, machine_watch(), note);
	}
	hits = history_run(&goal);
	if (hits & HIT_WATCH)
		return arrive_after_store(&start, note);
	if (hits == HIT_GOAL && single)
		trail_move(1);
	else
		trail_restart();
	return arrive(hits, 0, note);
}

/* The call that has just returned to the present pc, or 0 if there is none. */
static uint64_t
returning_call(void)
{
	const struct user_regs_struct *regs = &travel_present()->regs;
	uint64_t popped = 0;
	unsigned char code[6] = { 0 };

	trail_read(regs->rsp - sizeof popped, &popped, sizeof popped);
	trail_read(regs->rip - sizeof code, code, sizeof code);
	if (popped != regs->rip)
		return 0;
	if (code[1] == 0xe8)
		return regs->rip - 5;
	return code[0] == 0xff && code[1] == 0x15 ? regs->rip - 6 : 0;
}

/* A whole call into a library is one step, unless it has a hit in it. */
static struct arrival
back_over_gap(const char *note)
{
	struct moment end = *travel_present(), start = trail_at(-1)->moment;
	uint64_t call = returning_call();
	struct find find;

	/* The stretch began in a callback, so the call lies further back. */
	if (call != 0 && start.regs.rsp != end.regs.rsp - sizeof call)
		return arrive_at(search_back(&end, call, end.regs.rsp), note);
	find = search_between(&start, &end);
	if (find.hits != 0 && !moment_same(&find.moment, &start))
		return arrive_at(find, note);
	trail_move(-1);
	return arrive(find.hits & HIT_WATCH, find.watch, note);
}

static bool
has_returned(void)
{
	return trail_at(-1)->moment.regs.rsp ==
	    travel_present()->regs.rsp - 8 ||
	    returning_call() != 0;
}

static struct arrival
step_back(const char *note)
{
	uint64_t watch = 0;

	if (trail_at(-1) == NULL && trail_trace_back() != 0)
		return arrive(HIT_END, 0, note);
	if (trail_at(-1) == NULL)
		return arrive(TRAVEL_BEGIN, 0, note);
	/* In a library, at a callback or after a longjmp, every step shows. */
	if (trail_at(0)->gap &&
	    !(code_has_ticks(history_worker(), travel_present()->regs.rip) &&
		has_returned()))
		trail_fill_gap();
	if (trail_at(0)->gap)
		return back_over_gap(note);
	if (has_watchpoints() && trail_materialise())
		points_look(history_worker());
	if (trail_at(-1) == NULL)
		return arrive(HIT_END, 0, note);
	trail_move(-1);
	if (has_watchpoints() && trail_materialise())
		watch = points_look(history_worker());
	return arrive(watch != 0 ? HIT_WATCH : 0, watch, note);
}

struct arrival
travel_backward(bool single)
{
	const char *note = leave_aside();
	struct moment end = *travel_present();
	struct find find;

	if (single)
		return step_back(note);
	find = search_back(&end, 0, 0);
	if (find.hits == 0)
		find.hits = TRAVEL_BEGIN;
	return arrive_at(find, note);
}

struct arrival
travel_to(const struct moment *moment, int64_t tick)
{
	const char *note = leave_aside();
	int hits = moment != NULL ? history_seek(moment, false) :
				    history_seek_tick(tick, false);

	trail_restart();
	return arrive(hits & FAILED, 0, note);
}

struct arrival
travel_stride(void)
{
	const struct moment never = { .tick = INT64_MAX };
	const char *note = leave_aside();
	int hits = trail_materialise() ? search_stride(&never, false) : HIT_END;

	trail_restart();
	return arrive(hits & FAILED, 0, note);
}
