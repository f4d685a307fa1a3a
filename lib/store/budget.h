/*
 * The memory budget.  What a snapshot costs is known only once steps have run,
 * so the plan's snapshots fall as the measurements come in.  Each process has
 * its own struct budget, which counts what it and its ancestors hold.
 */

#ifndef STORE_BUDGET_H
#define STORE_BUDGET_H

#include "os/arena.h"
#include "report/report.h"

struct budget {
	struct report *report;
	uint64_t limit;
	bool given; /* the user has set the limit */
	uint64_t adjoint_bytes;
	uint64_t held; /* by the caller and the ancestors */
	uint64_t own; /* by this process; 0 until it has been added to `held` */

	/*
	 * Shared: the largest forked snapshot that has been measured exactly.
	 */
	uint64_t *largest;
};

struct budget_terms {
	uint64_t wanted;   /* the user's limit, or 0 */
	uint64_t results;  /* bytes of result regions, */
	uint64_t adjoints; /* of adjoint regions, */
	uint64_t stack;	   /* and of the value stack */
	int programs;	   /* that share this machine's free memory */
};

/* In the caller: set the limit, and fail the loop if it is passed already. */
void budget_begin(struct budget *budget, struct report *report,
    const struct budget_terms *terms);

/* Once the loop has its memory and its own report; false if out of memory. */
bool budget_share(
    struct budget *budget, struct report *report, struct arena *shared);

/* In a new snapshot's process. */
void budget_forked(struct budget *budget);

/* Add what this process holds, once.  It is to reverse the range. */
void budget_count(struct budget *budget, const struct range *range);

/* What the exit of this sleeping process will free. */
uint64_t budget_to_free(const struct budget *budget);

/* Subtract what an evicted ancestor has freed. */
void budget_freed(struct budget *budget, uint64_t bytes);

/*
 * Whether there is room for the snapshots that the plan allows the range: as
 * forks of this process, or as copies when there is room for `fit` of those. If
 * not, the plan has fewer now.
 */
bool budget_admits_forks(struct budget *budget, const struct range *range);
bool budget_admits_copies(
    struct budget *budget, const struct range *range, int64_t fit);

/* How many copies of `bytes` fit beside the ancestors and the adjoints. */
int64_t budget_copies(const struct budget *budget, uint64_t bytes);

/*
 * For workers on forks: how many more processes fit beside this sleeping one.
 */
int64_t budget_processes(struct budget *budget, const struct range *range);

/*
 * The bytes that each of so many processes may take, and whether this one keeps
 * to that.
 */
uint64_t budget_portion(const struct budget *budget, int64_t processes);
bool budget_within(const struct budget *budget, uint64_t portion);

/* After the turn: fail the loop if even one snapshot is too much. */
void budget_check_least(const struct budget *budget);

#endif
