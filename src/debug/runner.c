#include <sys/param.h>
#include <sys/ptrace.h>

#include <string.h>

#include "os/clock.h"
#include "reserved.h"
#include "runner.h"

#define TRAP_FLAG 0x100
#define PUSHF	  0x9c

/* Enough bytes to recognise a tick, or any instruction that needs care. */
#define INSTRUCTION_BYTES 16

/* After Ctrl-C, how long to wait for a tick before stopping in a library. */
#define TICK_WAIT_SECONDS 0.1

/* What lasts for one runner_step() or runner_run(). */
struct attempt {
	struct runner *runner;
	const struct goal *goal;
	struct process *process;
	struct thread *thread; /* the one that runs */

	/* When it was decided to stop at the next tick; 0 until then. */
	double stopping_since;
};

double
runner_seconds(void)
{
	return (double)clock_wall() / CLOCK_SECOND;
}

static bool
is_interrupted(void *context)
{
	const struct attempt *attempt = context;
	const struct predicate *interrupted = &attempt->runner->interrupted;

	return !attempt->goal->uninterruptible &&
	    interrupted->holds(interrupted->context);
}

static bool
is_overdue(const struct goal *goal)
{
	return goal->deadline > 0 && runner_seconds() > goal->deadline;
}

static bool
wants_pause(void *context)
{
	struct attempt *attempt = context;

	if (attempt->stopping_since > 0)
		return is_interrupted(attempt) &&
		    runner_seconds() >
		    attempt->stopping_since + TICK_WAIT_SECONDS;
	return is_interrupted(attempt) || is_overdue(attempt->goal);
}

static bool
is_watching(const struct attempt *attempt)
{
	return attempt->goal->watchpoints &&
	    attempt->runner->watchpoints->count > 0;
}

static int
check_watchpoints(const struct attempt *attempt)
{
	struct runner *runner = attempt->runner;
	uint64_t changed;

	if (!is_watching(attempt))
		return 0;
	changed = watchpoints_update(runner->watchpoints, attempt->process);
	if (changed == 0)
		return 0;
	runner->watchpoint = changed;
	return HIT_WATCHPOINT;
}

static int
pass_syscall(struct attempt *attempt, const struct syscall_entry *syscall)
{
	const struct predicate interrupted = { is_interrupted, attempt };
	struct log *log = attempt->runner->log;
	enum log_outcome outcome = attempt->goal->scratch ?
	    log_bypass(log, attempt->thread, syscall, &interrupted) :
	    log_syscall(log, attempt->thread, syscall, &interrupted);

	if (syscall->policy == POLICY_REPEAT_MAPPING) {
		code_forget(attempt->process);
		comparator_forget_faults(&attempt->process->comparator);
	}
	if (outcome == LOG_END) {
		attempt->runner->reason = log->reason;
		return HIT_END;
	}
	return outcome == LOG_POSTPONED && is_interrupted(attempt) ?
	    HIT_INTERRUPT :
	    0;
}

/* Make the signal that has stopped the thread its pending one. */
static int
note_signal(struct thread *thread)
{
	thread->state.signal = thread->info.si_signo;
	/* The sender's pid would differ from replay to replay. */
	if (thread->info.si_code <= 0)
		thread->info.si_pid = 0;
	return HIT_SIGNAL;
}

/* Whether the signal is in the set that /proc/PID/status has under `key`. */
static bool
is_in_signal_set(const struct process *process, const char *key, int number)
{
	return (process_figure(process, "status", key, 16) >> (number - 1) &
		   1) != 0;
}

/*
 * Enter the pending signal's handler, or drop the signal, or end the history if
 * it is fatal.  gdb cannot suppress or replace it, since every replay must take
 * the same path.
 */
static int
deliver_signal(const struct attempt *attempt)
{
	struct thread *thread = attempt->thread;
	int number = thread->state.signal;

	if (is_in_signal_set(attempt->process, "SigCgt:", number)) {
		thread->state.signal = 0;
		if (thread_resume(thread, PTRACE_SINGLESTEP, number, NULL) ==
		    THREAD_SIGNALLED)
			return note_signal(thread);
	} else if (is_in_signal_set(attempt->process, "SigIgn:", number) ||
	    number == SIGURG || number == SIGWINCH || number == SIGTRAP ||
	    (number >= SIGCHLD && number <= SIGTTOU)) {
		thread->state.signal = 0;
	} else {
		attempt->runner->reason = text_format(
		    "The program dies of SIG%s. It is held, so you can go "
		    "back.",
		    sigabbrev_np(number) != NULL ? sigabbrev_np(number) : "RT");
		return HIT_END;
	}
	return 0;
}

/* The length of a repeated string instruction, or 0 for any other. */
static size_t
repeat_length(const unsigned char *code)
{
	bool repeats = false;
	size_t at = 0;

	for (; at < 4 &&
	     (code[at] == 0xf2 || code[at] == 0xf3 || code[at] == 0x66 ||
		 code[at] == 0x67 || code[at] >> 4 == 4);
	     at++)
		repeats = repeats || code[at] >> 4 == 0xf;
	return repeats && code[at] >= 0xa4 && code[at] <= 0xaf &&
		code[at] != 0xa8 && code[at] != 0xa9 ?
	    at + 1 :
	    0;
}

/* Execute the instruction whose bytes are `code`, or enter its system call. */
static enum thread_event
execute(struct thread *thread, const unsigned char *code)
{
	struct user_regs_struct *regs = &thread->state.regs;
	enum thread_event event;

	/* Single-stepping a system call would leak the trap flag into r11. */
	if (code[0] == 0x0f && code[1] == 0x05)
		return thread_resume(thread, PTRACE_SYSCALL, 0, NULL);
	if (repeat_length(code) == 0)
		return thread_resume(thread, PTRACE_SINGLESTEP, 0, NULL);
	traps_insert(thread->process, regs->rip + repeat_length(code));
	event = thread_resume(thread, PTRACE_CONT, 0, NULL);
	traps_remove_all(thread->process);
	regs->rip -= event == THREAD_TRAPPED;
	thread_set_regs(thread);
	return event;
}

static int
step(struct attempt *attempt)
{
	struct thread *thread = attempt->thread;
	struct thread_state *state = &thread->state;
	unsigned char code[INSTRUCTION_BYTES] = { 0 };
	uint64_t pc = state->regs.rip;
	enum thread_event event;

	if (state->signal != 0) {
		int hits = deliver_signal(attempt);

		if (hits != 0 || state->regs.rip != pc) {
			state->at_tick = state->at_tick && hits == HIT_END;
			return hits;
		}
	}
	state->at_tick = state->rewound = false;
	process_read(attempt->process, pc, code, sizeof code);
	if (countdown_emulate_tick(thread, code))
		return 0;
	event = execute(thread, code);
	if (event == THREAD_SYSCALL) {
		struct syscall_entry syscall = syscall_policy_decide(thread);

		return pass_syscall(attempt, &syscall);
	}
	if (event == THREAD_SIGNALLED || code[0] == TRAPS_INT3)
		return note_signal(thread);
	/* The program must not see the trap flag that stepping has set. */
	if (code[0] == PUSHF)
		process_poke(attempt->process, state->regs.rsp,
		    process_peek(attempt->process, state->regs.rsp) &
			~(uint64_t)TRAP_FLAG);
	return 0;
}

/*
 * Where to put a trap for the goal's moment, or 0.  It needs none before its
 * own tick, nor if a signal will stop the thread there.
 */
static uint64_t
moment_trap(const struct attempt *attempt)
{
	const struct moment *moment = attempt->goal->moment;

	if (moment == NULL || moment->tick != attempt->process->tick ||
	    moment->thread.signal != 0)
		return 0;
	return moment->thread.regs.rip;
}

/* Put into the copy all that will stop it at the goal or at a hit. */
static void
arm(const struct attempt *attempt)
{
	const struct goal *goal = attempt->goal;
	struct process *process = attempt->process;
	int64_t tick = goal->tick;

	if (goal->moment != NULL && goal->moment->tick > process->tick)
		tick = goal->moment->tick;
	if (goal->leave_library)
		code_forbid_ticks(process, true);
	if (goal->breakpoints)
		breakpoints_insert(attempt->runner->breakpoints, process);
	traps_insert(process, moment_trap(attempt));
	traps_insert(process, goal->pc);
	if (is_watching(attempt))
		comparator_install(process, attempt->runner->watchpoints);
	countdown_start(attempt->thread,
	    attempt->stopping_since > 0 ? 1 : MAX(tick - process->tick, 1),
	    is_watching(attempt));
}

static void
disarm(const struct attempt *attempt)
{
	traps_remove_all(attempt->process);
	if (attempt->goal->leave_library)
		code_forbid_ticks(attempt->process, false);
}

/*
 * After a pause, the thread is told to stop at its next tick, which a replay
 * can find quickly.  Returns true if it has been told so before and no tick has
 * come, so that it has to stay where it is.
 */
static bool
stays_at_pause(struct attempt *attempt, int64_t ticks)
{
	if (attempt->stopping_since > 0 && ticks == 0 &&
	    !countdown_is_mid_tick(attempt->thread))
		return true;
	attempt->stopping_since = runner_seconds();
	countdown_shorten(attempt->thread);
	return false;
}

/*
 * Deal with the system call that an armed thread is entering.  Returns true if
 * the thread can simply run on, and otherwise sets the hits, perhaps to none.
 */
static bool
runs_on_after_syscall(struct attempt *attempt, int *hits)
{
	struct syscall_entry syscall = syscall_policy_decide(attempt->thread);
	bool maps = syscall.policy == POLICY_REPEAT_MAPPING;

	/* A watched store is reported before the system call takes effect. */
	if ((*hits = check_watchpoints(attempt)) != 0) {
		log_postpone(attempt->thread);
		return false;
	}
	/* The code under a trap may be about to move or to go. */
	if (maps)
		traps_remove_all(attempt->process);
	*hits = pass_syscall(attempt, &syscall);
	return !maps && *hits == 0 && !attempt->thread->state.rewound &&
	    !is_watching(attempt);
}

/* Deal with a trap or a signal.  Returns false if it is the program's own. */
static bool
absorb_stop(const struct attempt *attempt, enum thread_event event)
{
	struct thread *thread = attempt->thread;
	struct user_regs_struct *regs = &thread->state.regs;

	if (reserved_is_code(regs->rip)) {
		if (event == THREAD_SIGNALLED)
			comparator_note_fault(&attempt->process->comparator,
			    attempt->runner->watchpoints, regs->rip);
		countdown_finish_tick(thread);
		return true;
	}
	if (event != THREAD_TRAPPED ||
	    !traps_contain(attempt->process, regs->rip - 1))
		return false;
	regs->rip--;
	thread_set_regs(thread);
	return true;
}

/* Resume an armed thread until it stops for something that may be a hit. */
static int
resume_armed(struct attempt *attempt)
{
	const struct predicate pause = { wants_pause, attempt };

	for (;;) {
		enum thread_event event =
		    thread_resume(attempt->thread, PTRACE_SYSCALL, 0, &pause);
		int64_t ticks = countdown_read(attempt->thread);
		int hits;

		if (event == THREAD_PAUSED) {
			if (stays_at_pause(attempt, ticks))
				return HIT_INTERRUPT;
		} else if (event == THREAD_SYSCALL) {
			if (!runs_on_after_syscall(attempt, &hits))
				return hits;
		} else {
			return absorb_stop(attempt, event) ? 0 : HIT_SIGNAL;
		}
	}
}

static int
run_at_full_speed(struct attempt *attempt)
{
	struct thread *thread = attempt->thread;
	int hits;

	thread->state.at_tick = thread->state.rewound = false;
	arm(attempt);
	hits = resume_armed(attempt);
	disarm(attempt);
	if (hits != HIT_SIGNAL)
		return hits;
	/* The fault on leaving a library is of the server's own making. */
	if (attempt->goal->leave_library &&
	    (uint64_t)thread->info.si_addr == thread->state.regs.rip &&
	    !code_in_library(thread))
		return 0;
	return note_signal(thread);
}

bool
runner_at_breakpoint(const struct runner *runner, const struct thread *thread,
    const struct goal *goal)
{
	const struct user_regs_struct *regs = &thread->state.regs;

	return (goal->pc != 0 && regs->rip == goal->pc &&
		   regs->rsp == goal->sp) ||
	    (goal->breakpoints && breakpoints_hit(runner->breakpoints, thread));
}

/* Add the hits that follow from where the thread has stopped. */
static int
add_hits_here(const struct attempt *attempt, int hits)
{
	const struct goal *goal = attempt->goal;
	const struct thread *thread = attempt->thread;

	hits |= check_watchpoints(attempt);
	if (goal->moment != NULL &&
	    process_is_exactly_at(attempt->process, goal->moment))
		hits |= HIT_GOAL;
	if (thread->state.at_tick && attempt->process->tick >= goal->tick)
		hits |= HIT_GOAL;
	if (goal->leave_library && !code_in_library(thread))
		hits |= HIT_GOAL;
	if (!(hits & (HIT_SIGNAL | HIT_END)) && !thread->state.rewound &&
	    runner_at_breakpoint(attempt->runner, thread, goal))
		hits |= HIT_BREAKPOINT;
	return goal->signals ? hits : hits & ~HIT_SIGNAL;
}

int
runner_step(
    struct runner *runner, struct process *process, const struct goal *goal)
{
	struct attempt attempt = { runner, goal, process, process->thread, 0 };
	int hits;

	do
		hits = step(&attempt);
	while (hits == 0 && attempt.thread->state.rewound);
	return add_hits_here(&attempt, hits);
}

/*
 * The thread cannot run at full speed from a place that would get a trap, since
 * it would stop again at once.  Nor can it while a signal is to be delivered.
 */
static bool
must_step(const struct attempt *attempt)
{
	const struct goal *goal = attempt->goal;
	uint64_t pc = attempt->thread->state.regs.rip;

	return attempt->thread->state.signal != 0 || pc == goal->pc ||
	    pc == moment_trap(attempt) ||
	    (goal->breakpoints &&
		breakpoints_contain(attempt->runner->breakpoints, pc));
}

static bool
is_at_repeat(const struct thread *thread)
{
	unsigned char code[INSTRUCTION_BYTES] = { 0 };

	process_read(
	    thread->process, thread->state.regs.rip, code, sizeof code);
	return repeat_length(code) > 0;
}

int
runner_run(
    struct runner *runner, struct process *process, const struct goal *goal)
{
	struct attempt attempt = { runner, goal, process, process->thread, 0 };
	int hits = 0;

	while (hits == 0) {
		if (attempt.stopping_since == 0 && wants_pause(&attempt))
			attempt.stopping_since = runner_seconds();
		hits = must_step(&attempt) ? step(&attempt) :
					     run_at_full_speed(&attempt);
		/*
		 * Finish a repeated string instruction, since no trap could
		 * stop a replay in the middle of it.
		 */
		if (hits == HIT_INTERRUPT && is_at_repeat(attempt.thread))
			hits |= step(&attempt);
		hits = add_hits_here(&attempt, hits);
		if (attempt.stopping_since == 0)
			continue;
		if (attempt.thread->state.at_tick && is_overdue(goal))
			hits |= HIT_DEADLINE;
		if (is_interrupted(&attempt))
			hits |= HIT_INTERRUPT;
	}
	return hits;
}
