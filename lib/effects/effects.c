#include <sys/param.h>

#include <bsd/string.h>

#include "effects/effects.h"
#include "effects/files.h"
#include "effects/redirect.h"
#include "os/hash.h"
#include "os/io.h"

struct effects effects;

struct effects_reach *
effects_reach_new(struct arena *shared, bool conditional)
{
	struct effects_reach *reach = arena_take(shared, sizeof *reach);

	if (reach == NULL)
		return NULL;
	reach->passed = conditional ? -1 : 0;
	reach->reversed = INT64_MAX;
	return reach;
}

void
effects_begin(struct report *report, struct effects_reach *reach,
    const struct hooks *hooks, bool intercepted)
{
	bool nested = effects.report != NULL;

	effects.report = report;
	effects.reach = reach;
	effects.hooks = hooks;
	effects.intercepted = intercepted;
	effects.concurrent =
	    effects.concurrent || report->summary->plan.workers > 1;
	/* A loop that is nested in a replay has had its effects already. */
	effects.silent = effects.muted;
	effects.trial = effects.unflushed = false;
	effects.changes = effects.step = effects.phase = 0;
	if (intercepted)
		files_begin(&reach->rewritten);
	else if (!nested)
		redirect_begin();
}

void
effects_begin_trial(void)
{
	effects.trial = effects.silent = true;
}

void
effects_flush(void)
{
	hooks_flush(effects.hooks);
}

void
effects_mute(bool muted)
{
	if (!effects.intercepted && muted != effects.muted)
		redirect_mute(muted);
	effects.muted = muted;
}

void
effects_commit(void)
{
	struct effects_reach *reach = effects.reach;

	if (!effects.unflushed)
		return;
	effects.unflushed = false;
	effects_flush();
	effects_audit();
	if (!effects.first_pass || effects.trial)
		return;
	if (effects.forward) {
		reach->passed = MAX(reach->passed,
		    effects.step + (effects.phase == FORKREV_FORWARD_));
	} else {
		reach->reversed = effects.step;
		report_reversed(effects.report, effects.step);
	}
	reach->changes = effects.changes = 0;
}

void
effects_leave_blocks(void)
{
	effects_commit();
	effects.forward = false;
}

void
effects_audit(void)
{
	if (!effects.intercepted)
		redirect_audit();
}

void
effects_sleep(void)
{
	if (!effects.intercepted)
		redirect_sleep();
	if (effects.concurrent)
		effects_obstacle();
}

void
effects_wake(void)
{
	if (effects.intercepted)
		intercept_resume();
	else
		redirect_wake();
}

const char *
effects_obstacle(void)
{
	if (!effects.intercepted && redirect_has_input())
		effects.reach->obstacle = "without interception, all would "
					  "share the offset of an input file";
	if (effects.intercepted && files_have_scratch())
		effects.reach->obstacle = "all would share a scratch file that "
					  "stays open between steps";
	return effects.reach->obstacle;
}

/*
 * After a recovery, the first part of a block's first pass may have run before.
 */
bool
effects_is_repeat(void)
{
	if (effects.muted)
		return true;
	if (effects.changes >= effects.reach->changes)
		return false;
	effects.changes++;
	return true;
}

void
effects_count_change(void)
{
	effects.reach->changes = ++effects.changes;
}

/* The digest is a sum, so the order in which threads read does not matter. */
void
effects_digest(const void *data, size_t size, long offset)
{
	if (effects.forward && !effects.guarded)
		effects.digest += hash_bytes(data, size, (uint64_t)offset);
}

void
effects_name_source(const char *name)
{
	strlcpy(effects.source, name, sizeof effects.source);
}

void
effects_refuse_input(int fd)
{
	INTERCEPT_SCOPE(false);
	char name[sizeof effects.source];

	io_describe(fd, name, sizeof name);
	report_abort(FORKREV_UNSUPPORTED,
	    "reads from %s, which cannot be replayed; read it before the loop, "
	    "or from a file",
	    name);
}

int
forkrev_first_pass(void)
{
	effects.guarded = true;
	return !effects.muted;
}
