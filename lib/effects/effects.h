/*
 * Effects are what a block does to the world outside its process.  They happen
 * in the block's first pass.  Its replays are muted, and must read what the
 * first pass read.
 *
 * With interception, rules.c decides this for each system call.  Without it,
 * redirect.c does what it can by swapping descriptors.
 */

#ifndef EFFECTS_EFFECTS_H
#define EFFECTS_EFFECTS_H

#include "effects/files.h"
#include "effects/hooks.h"
#include "os/arena.h"
#include "os/intercept.h"
#include "report/report.h"

/* How far effects have reached the world.  All processes of a loop share it. */
struct effects_reach {
	int64_t passed; /* forward blocks below this step have had theirs */

	/* So have the turn and the reverse blocks from this step up. */
	int64_t reversed;

	/*
	 * Changes that the next block has made already; after a recovery, it
	 * skips them.
	 */
	int64_t changes;

	const char *obstacle; /* see effects_obstacle() */
	struct files_rewritten rewritten;
};

/*
 * The effects of this process, in its innermost loop.  This is part of the
 * state, and goes into each snapshot.  Only effects.c and this file write it.
 */
struct effects {
	struct report *report;
	struct effects_reach *reach;
	const struct hooks *hooks;
	bool intercepted;

	/* This loop or an outer one may have several workers. */
	bool concurrent;

	bool silent; /* the first pass is muted too */
	bool trial;  /* see effects_begin_trial() */

	/*
	 * The running block.  The report names it too, but in shared memory,
	 * which a process that has outlived its killed ancestor may still be
	 * writing.
	 */
	int phase;
	int64_t step;

	bool first_pass;
	bool muted;
	bool forward;	 /* a forward block or condition is running */
	bool guarded;	 /* it has asked forkrev_first_pass() */
	bool unflushed;	 /* blocks have run since effects_commit() */
	int64_t changes; /* made or skipped since then */

	_Atomic uint64_t digest; /* of all that forward blocks have read */
	uint64_t digest_before;	 /* the same, before the last step */
	char source[160];	 /* the name of what they read last */
};

extern struct effects effects;

/* In the caller.  A conditional loop tests state 0 before its first step. */
struct effects_reach *effects_reach_new(struct arena *shared, bool conditional);

/* In the root process. */
void effects_begin(struct report *report, struct effects_reach *reach,
    const struct hooks *hooks, bool intercepted);

/*
 * From now on this process runs its blocks as a first pass, but has no effects
 * and leaves the real first pass still to come.
 */
void effects_begin_trial(void);

/* Flush the program's output. */
void effects_flush(void);

/* Flush before this. */
void effects_mute(bool muted);

/* Flush, and record that the effects of the blocks so far are complete. */
void effects_commit(void);

/*
 * The same before the library takes over: what is read now is no step's input.
 */
void effects_leave_blocks(void);

/* Before each block.  A step may take nanoseconds, so this is inline. */
static inline void
effects_enter(int phase, int64_t step)
{
	const struct effects_reach *reach = effects.reach;
	bool forward = phase == FORKREV_FORWARD_ || phase == FORKREV_TEST_;
	/*
	 * The condition on a state is committed with the step that led to it.
	 */
	bool first_pass = forward ?
	    step >= reach->passed + (phase == FORKREV_TEST_) :
	    step < reach->reversed;

	if (phase == FORKREV_FORWARD_)
		effects.digest_before = effects.digest;
	if (first_pass != effects.first_pass)
		effects_commit();
	if (effects.muted != (!first_pass || effects.silent))
		effects_mute(!effects.muted);
	effects.phase = phase;
	effects.step = step;
	effects.first_pass = first_pass;
	effects.forward = forward;
	effects.unflushed = true;
	effects.guarded = false;
}

/* Without interception: fail if a block has read what cannot be replayed. */
void effects_audit(void);

/* Before a process forks, and before it runs a block after that. */
void effects_sleep(void);
void effects_wake(void);

/*
 * NULL, or why replays of this loop must not run side by side.  That is decided
 * by this state, and by each that has gone to sleep.
 */
const char *effects_obstacle(void);

/* For the handlers of interception, in rules.c. */
bool effects_before(struct syscall *sys);
void effects_after(const struct syscall *sys);

/* The rest is for this folder. */

/* Whether the world has already seen the change that the block now asks for. */
bool effects_is_repeat(void);

/* After a change that was no repeat. */
void effects_count_change(void);

/*
 * Add input to the digest, if a replay is to read it too; and say where it came
 * from.
 */
void effects_digest(const void *data, size_t size, long offset);
void effects_name_source(const char *name);

/* Fail because a block reads a descriptor that cannot be read again. */
_Noreturn void effects_refuse_input(int fd);

#endif
