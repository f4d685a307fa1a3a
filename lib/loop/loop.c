#include <errno.h>
#include <string.h>

#include <bsd/string.h>

#include "effects/rewind.h"
#include "fork/caller.h"
#include "loop/loop.h"
#include "loop/root.h"
#include "os/runtime.h"
#include "os/size.h"

/*
 * The arena's addresses are several times the memory limit, since a slot that
 * grows leaves its old ones behind.
 */
#define ARENA_FACTOR 12
#define ARENA_TABLES ((uint64_t)64 << 20)

/* For the small structs that a loop's processes share. */
#define SHARED_BYTES ((size_t)4 << 10)

/*
 * Tools, groups and the library itself talk through shared memory that no step
 * depends on.
 */
static bool
is_exempt(const struct os_mapping *mapping, const void *data)
{
	const struct forkrev_run_ *run = data;
	const char *start = (const char *)mapping->start;

	if (report_owns(&run->report, start) ||
	    strstr(mapping->name, "/vgdb-pipe-shared-mem") != NULL)
		return true;
	for (; run != NULL; run = run->loop.outer) {
		const struct forkrev_group_ *group = run->loop.request.group;

		if ((start >= run->arena.start && start < run->arena.end) ||
		    (group != NULL && group->owns(mapping->name)))
			return true;
	}
	return false;
}

static struct forkrev_run_ *
new_run(const struct request *request, struct report *report,
    const struct budget *budget)
{
	struct forkrev_run_ *run = NULL;
	struct arena arena;

	if (arena_open(&arena, ARENA_FACTOR * budget->limit + ARENA_TABLES) &&
	    (run = arena_take(&arena, sizeof *run)) == NULL)
		arena_close(&arena);
	if (run == NULL) {
		report_fail(report, FORKREV_EXHAUSTED,
		    "cannot map memory for the loop: %s", strerror(errno));
		return NULL;
	}
	*run = (struct forkrev_run_){ .arena = arena,
		.report = *report,
		.budget = *budget,
		.loop = { .request = *request,
		    .outer = run_current,
		    .records =
			request->settings.stack > 0 || request->input_count > 0,
		    .parts = { &run->report, &report->summary->plan,
			&run->budget, &run->adjoints, &run->arena,
			&run->shared } } };
	return run;
}

/* One mapping holds all that the run's own parts share. */
static bool
share_memory(struct forkrev_run_ *run)
{
	struct loop *loop = &run->loop;
	size_t results = loop->request.results->bytes;
	struct arena all;

	return arena_share(&run->arena, &all,
		   2 * SHARED_BYTES + sizeof *loop->link + results +
		       planning_size(run)) &&
	    arena_split(&all, &run->shared, SHARED_BYTES) &&
	    (loop->link = arena_take(&all, sizeof *loop->link)) != NULL &&
	    (loop->results = arena_take(&all, results)) != NULL &&
	    planning_open(run, &all);
}

static bool
open_parts(struct forkrev_run_ *run)
{
	struct loop *loop = &run->loop;
	const struct request *request = &loop->request;

	return (loop->reach = effects_reach_new(
		    &run->shared, request->conditional)) != NULL &&
	    budget_share(&run->budget, &run->report, &run->shared) &&
	    length_open(run) && values_open(run) &&
	    process_open(&run->process, &run->report, &run->shared,
		request->hooks, request->settings.allow_threads,
		request->adjoints->bytes) &&
	    adjoints_open(&run->adjoints, &run->report, request->adjoints,
		&run->tape, &run->arena) &&
	    (loop->mappings =
		    arena_take(&run->arena, sizeof *loop->mappings)) != NULL &&
	    engines_open(run);
}

/* Get all ready for the first fork; false if the loop has failed. */
static bool
prepare(struct forkrev_run_ *run, struct regions_stage *stage)
{
	const struct request *request = &run->loop.request;
	struct report *report = &run->report;

	if (!share_memory(run)) {
		report_fail(report, FORKREV_EXHAUSTED,
		    "cannot map memory for the loop: %s", strerror(errno));
		return false;
	}
	planning_begin(run);
	taping_open(run);
	if (report_failed(report))
		return false;
	if (!regions_stage_open(stage, request->adjoints, &run->arena))
		report_fail(report, FORKREV_EXHAUSTED,
		    "no memory to receive %s of adjoints",
		    size_format(request->adjoints->bytes).text);
	else if (!open_parts(run))
		report_fail(
		    report, FORKREV_EXHAUSTED, "no memory for the loop");
	else
		process_stop_callers_threads(&run->process,
		    request->group != NULL ? request->group->threads : 0);
	if (!report_failed(report))
		mappings_survey(run->loop.mappings,
		    &(struct mappings_query){ request->adjoints,
			request->results, &run->process.recovery, is_exempt,
			run });
	return !report_failed(report);
}

/* Serve the loop's calls until it is over.  True in the root process. */
static bool
run_processes(struct forkrev_run_ *run, const struct regions_stage *stage)
{
	struct call_server server = { .link = run->loop.link,
		.report = &run->report,
		.arena = &run->arena,
		.run = forkrev_call };
	const struct rewind_mark *marks = rewind_mark_files(&run->arena);

	if (marks == NULL) {
		report_fail(
		    &run->report, FORKREV_EXHAUSTED, "no memory for the loop");
		return false;
	}
	/* A group's threads use their sockets all the time. */
	call_server_open(
	    &server, run->loop.request.group != NULL || call_caller_is_busy());
	if (caller_run(&(struct caller){ &run->process, &run->adjoints, stage,
		call_server_wait, &server }))
		return true;
	call_server_close(&server);
	rewind_files(marks);
	runtime_forget_offsets();
	return false;
}

/* Replace the outcome by the group's. */
static void
agree(const struct request *request, struct summary *summary)
{
	struct forkrev_verdict_ verdict = { summary->status, "" };

	if (request->group == NULL || run_current != NULL)
		return;
	strlcpy(verdict.message, summary->notes[NOTE_FAILURE],
	    sizeof verdict.message);
	request->group->agree(request->group, &verdict,
	    request->function == NULL ? summary->plan.steps : -1);
	summary_set_status(summary, verdict.status, verdict.message);
}

/* The only place where a loop changes its caller's memory. */
static void
commit(struct forkrev_run_ *run, const struct regions_stage *stage)
{
	const struct mapping *changed;

	regions_commit(run->loop.request.adjoints, stage);
	regions_scatter(run->loop.request.results, run->loop.results);
	if ((changed = mappings_changed(run->loop.mappings)) != NULL)
		report_note(&run->report, NOTE_WARNING,
		    "the shared memory (MAP_SHARED) at %p changed during the "
		    "loop; no snapshot holds it, "
		    "so the gradient is wrong if a step depends on it",
		    (void *)changed->start);
}

struct forkrev_run_ *
loop_begin(const struct request *request, struct report *report)
{
	INTERCEPT_SCOPE(false);
	const struct settings *settings = &request->settings;
	struct summary *own = report->summary;
	struct forkrev_run_ *run = NULL;
	struct regions_stage stage;
	struct budget budget;

	budget_begin(&budget, report,
	    &(struct budget_terms){ settings->memory, request->results->bytes,
		request->adjoints->bytes, settings->stack,
		request->group != NULL ? request->group->neighbours : 1 });
	report_share(report, run_current != NULL ? &run_current->report : NULL,
	    &(struct loop_settings){ (int32_t)settings->schedule.kind,
		settings->workers, settings->fork_only, settings->check,
		request->steps == PLAN_UNKNOWN },
	    settings->debug);
	if (!report_failed(report))
		run = new_run(request, report, &budget);
	if (run != NULL && prepare(run, &stage) && run_processes(run, &stage)) {
		root_begin(run);
		return run;
	}
	agree(request, report->summary);
	if (run != NULL) {
		struct arena arena = run->arena;

		if (!report_failed(report))
			commit(run, &stage);
		planning_end(run);
		arena_close(&arena);
	}
	report_end(report, own);
	return NULL;
}
