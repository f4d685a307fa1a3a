#include <sys/socket.h>

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <time.h>

#include <bsd/string.h>

#include "check/check.h"
#include "check/compare.h"
#include "effects/effects.h"
#include "os/io.h"
#include "os/os.h"
#include "os/runtime.h"

#define SCRUBBED ((size_t)64 << 10)

struct check {
	struct engine engine;
	const struct engine_parts *parts;
	struct process *process;
	const struct mappings *mappings;
	const uintptr_t *frame;

	struct compare *compare;
	struct child second; /* its pid is 0 in the second twin */
	int socket;	     /* to the other twin */
	int64_t steps_given;
	char *adjoints; /* as they were before step 0 */

	/* The first shared mapping that a step has changed, or NULL. */
	const struct mapping *changed;
	struct progress changer;
};

static bool
is_first(const struct check *check)
{
	return check->second.pid != 0;
}

/*
 * End a twin.  The first reaps the second, and has the check repeated if that
 * was killed.
 */
static _Noreturn void
leave(struct check *check, bool twin_lost)
{
	if (is_first(check)) {
		int status = child_reap(&check->second);

		if (twin_lost)
			recovery_from_death(&check->process->recovery, status);
	}
	child_reply(
	    &check->process->links, twin_lost ? REPLY_RETRY : REPLY_DONE);
	child_exit(&check->process->links);
}

static _Noreturn void
fail_at(struct check *check, int status, const char *what, const void *address,
    const char *advice)
{
	char place[160];

	compare_describe((uintptr_t)address, place, sizeof place);
	report_blame(check->parts->report, status, "%s at %p (%s); %s", what,
	    address, place, advice);
	leave(check, false);
}

static void
check_adjoints(struct check *check)
{
	const struct regions *adjoints = check->parts->adjoints->regions;
	const char *old = check->adjoints;

	for (size_t i = 0; i < adjoints->count; i++) {
		const char *now = adjoints->items[i].address;

		if (memcmp(old, now, adjoints->items[i].size) != 0) {
			for (; *old == *now; old++)
				now++;
			fail_at(check, FORKREV_INVALID,
			    "writes an adjoint region", now,
			    "only the turn and the reverse block may");
		}
		old += adjoints->items[i].size;
	}
}

static void
send_memory(struct check *check)
{
	if (!compare_send(check->compare, check->socket, *check->frame))
		leave(check, true);
}

static void
receive_memory(struct check *check, bool learning)
{
	uintptr_t address;

	switch (compare_receive(
	    check->compare, check->socket, learning, &address)) {
	case COMPARE_SAME:
		return;
	case COMPARE_TWIN_LOST:
		leave(check, true);
	case COMPARE_DIFFERENT:
		fail_at(check, FORKREV_DIVERGED, "differs on a replay",
		    (void *)address,
		    "it may depend on a clock, the pid, random bytes, shared "
		    "memory or an adjoint");
	}
}

/*
 * Both send, since either twin may have written a page that the other has not.
 */
static void
exchange(struct check *check, bool learning)
{
	if (!is_first(check))
		send_memory(check);
	receive_memory(check, learning);
	if (is_first(check))
		send_memory(check);
}

/*
 * The twins pass a token, so that only one runs the program's code at a time.
 */
static void
pass_token(struct check *check)
{
	if (!io_write(check->socket, "", 1))
		leave(check, true);
}

static void
await_token(struct check *check)
{
	char token;

	if (!io_read(check->socket, &token, 1))
		leave(check, true);
}

/* So that the twins disagree even about time(). */
static void
await_next_second(void)
{
	time_t now = time(NULL);

	while (time(NULL) == now)
		poll(NULL, 0, 10);
}

/*
 * Only the first twin uses these functions.  In a program with its own copy of
 * the library, the first use of each writes an address into the program's data.
 */
static void
bind_functions(const struct check *check)
{
	time(NULL);
	poll(NULL, 0, 0);
	sendmsg(-1, &(struct msghdr){ 0 }, 0);
	recv(-1, NULL, 0, 0);
	mappings_changed(check->mappings);
}

/*
 * The second twin gets other adjoints, so the twins differ if a step reads one,
 * or writes the value that it already has.
 */
static void
keep_adjoints(struct check *check)
{
	const struct regions *adjoints = check->parts->adjoints->regions;

	regions_gather(adjoints, check->adjoints);
	if (is_first(check))
		return;
	for (size_t at = 0; at < adjoints->bytes; at++)
		check->adjoints[at] ^= 0x15;
	regions_scatter(adjoints, check->adjoints);
}

/* In the first twin.  Returns in both. */
static void
start_twins(struct check *check)
{
	struct arena *arena = check->parts->arena;
	const struct regions *adjoints = check->parts->adjoints->regions;
	int ends[2];

	if ((check->adjoints = arena_take(arena, adjoints->bytes)) == NULL ||
	    runtime_instrumented() != NULL ||
	    (check->compare = compare_new(arena, adjoints)) == NULL)
		report_abort(FORKREV_UNSUPPORTED,
		    "cannot be checked: FORKREV_CHECK needs Linux's /proc, "
		    "room for a copy of the adjoints, and no sanitizer");
	effects_begin_trial();
	runtime_serialise_pools();
	bind_functions(check);
	if (!io_sockets(ends) ||
	    !child_fork(&check->process->links, &check->second, false,
		"to be check mode's second twin"))
		report_abort(FORKREV_EXHAUSTED,
		    "cannot fork for FORKREV_CHECK: %s", strerror(errno));
	check->socket = ends[!is_first(check)];
	io_close(&ends[is_first(check)]);
	keep_adjoints(check);
	process_wake(check->process);
	/* The twins talk while awake, and one may die first. */
	signal(SIGPIPE, SIG_IGN);
	/*
	 * The first exchange itself writes memory, which the second learns of.
	 */
	exchange(check, true);
	exchange(check, true);
}

/*
 * In the root process: run twins until they have finished.  True in the first
 * twin.
 */
static bool
supervise(struct check *check)
{
	struct process *process = check->process;
	enum reply reply = REPLY_RETRY;

	os_adopt_orphans();
	while (!report_failed(process->report) && reply != REPLY_DONE) {
		struct child first;

		if (!child_fork(&process->links, &first, false,
			"to be check mode's first twin")) {
			recovery_from_failed_fork(&process->recovery, 0, errno);
		} else if (first.pid == 0) {
			return true;
		} else if ((reply = child_read_reply(&first)) != REPLY_NONE) {
			child_reap(&first);
		} else {
			recovery_from_death(
			    &process->recovery, child_reap_silent(&first));
			child_reap_orphans();
		}
	}
	return false;
}

static bool
open_check(struct engine *engine, struct engine *holder)
{
	struct check *check = (struct check *)engine;
	struct report *report = check->parts->report;
	const struct arena *shared = check->parts->shared;
	size_t used = (size_t)(shared->next - shared->start);
	struct summary before;
	char *shared_before;

	if (!report->summary->checking)
		return false;
	if ((shared_before = arena_take(check->parts->arena, used)) == NULL)
		report_abort(
		    FORKREV_EXHAUSTED, "found no memory for FORKREV_CHECK");
	memcpy(shared_before, shared->start, used);
	memcpy(&before, report->summary, sizeof before);
	engine->range = holder->range;
	if (supervise(check)) {
		start_twins(check);
		return true;
	}
	memcpy(shared->start, shared_before, used);
	report_checked(report, &before);
	return false;
}

static void
after_step(struct check *check)
{
	effects_sleep();
	if (runtime_stop_pools(0, true) > 0 || os_thread_count() > 1) {
		report_blame(check->parts->report, FORKREV_UNSUPPORTED,
		    "leaves threads alive, whose memory FORKREV_CHECK cannot "
		    "compare");
		leave(check, false);
	}
	check_adjoints(check);
	if (is_first(check)) {
		if (check->changed == NULL &&
		    (check->changed = mappings_changed(check->mappings)) !=
			NULL)
			check->changer = *check->parts->report->progress;
		if (check->steps_given == 1)
			await_next_second();
		pass_token(check);
	}
	exchange(check, false);
}

/*
 * In the first twin.  A change to shared memory matters only if nothing else
 * does.
 */
static _Noreturn void
finish(struct check *check)
{
	struct report *report = check->parts->report;

	if (check->changed != NULL) {
		report_block(report, check->changer.phase, check->changer.step);
		report_blame(report, FORKREV_DIVERGED,
		    "writes the shared memory (MAP_SHARED) at %p, which no "
		    "snapshot holds",
		    (void *)check->changed->start);
	}
	leave(check, false);
}

static enum engine_answer
next(struct engine *engine, struct task *task)
{
	struct check *check = (struct check *)engine;

	if (check->steps_given > 0)
		after_step(check);
	/*
	 * The second twin has compared, and waits for the first to run its
	 * step.
	 */
	if (!is_first(check))
		pass_token(check);
	await_token(check);
	if (is_first(check) && check->steps_given >= check->parts->plan->steps)
		finish(check);
	effects_wake();
	*task = (struct task){ TASK_ADVANCE, check->steps_given,
		check->steps_given + 1 };
	check->steps_given++;
	return ENGINE_TASK;
}

/*
 * Make the dead stack the same in both twins, since padding is copied from it.
 */
static void
scrub_stack(void)
{
	char dead[SCRUBBED];

	explicit_bzero(dead, sizeof dead);
	intercept_clear_registers();
}

struct engine *
check_new(const struct engine_parts *parts, struct process *process,
    const struct mappings *mappings, const uintptr_t *frame)
{
	/* The twins exit from within next(), so it is never closed. */
	static const struct engine_ops ops = { .name = "check",
		.open = open_check,
		.next = next,
		.before_forward = scrub_stack };
	struct check *check = arena_take(parts->arena, sizeof *check);

	if (check == NULL)
		return NULL;
	*check = (struct check){ .engine.ops = &ops,
		.parts = parts,
		.process = process,
		.mappings = mappings,
		.frame = frame };
	return &check->engine;
}
