#include <sys/param.h>

#include <inttypes.h>

#include "os/intercept.h"
#include "os/os.h"
#include "os/size.h"
#include "store/budget.h"

/* What the kernel and the library keep for each process. */
#define PROCESS_BYTES ((uint64_t)64 << 10)

void
budget_begin(struct budget *budget, struct report *report,
    const struct budget_terms *terms)
{
	uint64_t program = os_memory_resident() + terms->results;
	uint64_t held = program + terms->stack;
	/* Leave an eighth for page tables and for everyone else. */
	uint64_t available = os_memory_available() / 8 * 7;

	*budget = (struct budget){ .report = report,
		.limit = terms->wanted > 0 ?
		    MIN(terms->wanted, held + available) :
		    held + available / (uint64_t)terms->programs,
		.given = terms->wanted > 0,
		.adjoint_bytes = terms->adjoints,
		.held = held + terms->adjoints };
	report_peak(report, COUNTER_PROGRAM_BYTES, (int64_t)program);
	report_peak(report, COUNTER_MEMORY_LIMIT, (int64_t)budget->limit);
	if (budget->given && terms->wanted <= held)
		report_fail(report, FORKREV_EXHAUSTED,
		    "the program and its value stack need %s before any "
		    "snapshot; raise FORKREV_MEMORY (now %s)",
		    size_format(held).text, size_format(terms->wanted).text);
}

bool
budget_share(struct budget *budget, struct report *report, struct arena *shared)
{
	budget->report = report;
	budget->largest = arena_take(shared, sizeof *budget->largest);
	return budget->largest != NULL;
}

void
budget_forked(struct budget *budget)
{
	budget->own = 0;
}

static uint64_t
room(const struct budget *budget)
{
	return budget->limit - MIN(budget->limit, budget->held);
}

/* What a process will hold beside its pages of the state. */
static uint64_t
overhead(const struct budget *budget)
{
	return budget->adjoint_bytes + PROCESS_BYTES;
}

static int64_t
snapshots_wanted(const struct budget *budget, const struct range *range)
{
	return MIN(budget->report->summary->plan.snapshots - range->depth,
	    range->end - range->start - 1);
}

void
budget_count(struct budget *budget, const struct range *range)
{
	uint64_t own;

	/* The initial state is the caller's, and has been counted. */
	if (budget->own > 0 || range->depth == 0)
		return;
	/*
	 * The exact figure needs a walk over the page tables, so try a bound
	 * first.
	 */
	own = os_memory_resident() + overhead(budget);
	if (room(budget) / own <=
	    2 * (uint64_t)snapshots_wanted(budget, range) + 2) {
		own = os_memory_private() + overhead(budget);
		*budget->largest = MAX(*budget->largest, own);
	}
	budget->held += own;
	budget->own = own;
}

uint64_t
budget_to_free(const struct budget *budget)
{
	/*
	 * Pages that the child shares will stay, unless `own` was only a bound.
	 */
	if (budget->own > *budget->largest)
		return budget->own;
	return MIN(budget->own, os_memory_private() + overhead(budget));
}

void
budget_freed(struct budget *budget, uint64_t bytes)
{
	budget->held -= MIN(budget->held, bytes);
}

bool
budget_admits_copies(
    struct budget *budget, const struct range *range, int64_t fit)
{
	struct plan *plan = &budget->report->summary->plan;
	int64_t snapshots = range->depth + fit;

	if (fit >= snapshots_wanted(budget, range))
		return true;
	/*
	 * Leave a margin, or a slowly growing state would be planned again and
	 * again.
	 */
	plan_limit_snapshots(plan, snapshots - snapshots / 8);
	report_add(budget->report, COUNTER_MEMORY_CUTS, 1);
	REPORT_LOG(budget->report,
	    "snapshots are lowered to %" PRId64 ", since only %" PRId64
	    " fit in %s",
	    plan->snapshots, snapshots, size_format(budget->limit).text);
	return false;
}

bool
budget_admits_forks(struct budget *budget, const struct range *range)
{
	if (budget->own > 0 || range->depth == 0)
		return true;
	budget_count(budget, range);
	return budget_admits_copies(
	    budget, range, (int64_t)(room(budget) / MAX(1, *budget->largest)));
}

int64_t
budget_copies(const struct budget *budget, uint64_t bytes)
{
	uint64_t beside = budget->adjoint_bytes + 8 * PROCESS_BYTES;

	if (room(budget) <= beside)
		return 0;
	return (int64_t)((room(budget) - beside) / MAX(bytes, 1));
}

int64_t
budget_processes(struct budget *budget, const struct range *range)
{
	uint64_t each = *budget->largest;

	budget_count(budget, range);
	if (each == 0)
		each = os_memory_resident() + overhead(budget);
	return (int64_t)(budget_portion(budget, 1) / each);
}

/* Workers on forks keep two more copies of the adjoints. */
uint64_t
budget_portion(const struct budget *budget, int64_t processes)
{
	return (room(budget) - MIN(room(budget), 2 * budget->adjoint_bytes)) /
	    (uint64_t)MAX(processes, 1);
}

bool
budget_within(const struct budget *budget, uint64_t portion)
{
	return os_memory_resident() + overhead(budget) <= portion ||
	    os_memory_private() + overhead(budget) <= portion;
}

void
budget_check_least(const struct budget *budget)
{
	INTERCEPT_SCOPE(false);
	uint64_t need;

	if (!budget->given || budget->report->summary->plan.snapshots > 1)
		return;
	need = budget->held + os_memory_private();
	if (need > budget->limit)
		report_fail(budget->report, FORKREV_EXHAUSTED,
		    "the loop needs %s with a single snapshot; raise "
		    "FORKREV_MEMORY (now %s)",
		    size_format(need).text, size_format(budget->limit).text);
}
