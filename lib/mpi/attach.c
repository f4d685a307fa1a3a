/* The ranks of a communicator as a context's group. */

#include <string.h>

#include "mpi/guard.h"
#include "mpi/patterns.h"

/*
 * End a loop or a context with a barrier, so that a rank that expects another
 * call finds out, and then agree on the outcome.
 */
static void
finish(struct wire *wire, int kind, int64_t steps,
    struct forkrev_verdict_ *verdict)
{
	if (wire->comm == MPI_COMM_NULL) {
		*verdict = wire->verdict;
		return;
	}
	wire_begin(wire, &(struct wire_call){ .kind = kind, .step = steps });
	patterns_reduce(wire, NULL, 0);
	wire_settle(wire, kind == WIRE_FREE, verdict);
}

static void
agree(struct forkrev_group_ *group, struct forkrev_verdict_ *verdict,
    int64_t steps)
{
	struct wire *wire = (struct wire *)group;

	if (verdict->status != FORKREV_OK)
		wire_fail(wire, verdict->status, "%s", verdict->message);
	finish(wire, WIRE_END, steps, verdict);
}

static void
release(struct forkrev_group_ *group)
{
	struct wire *wire = (struct wire *)group;
	struct forkrev_verdict_ verdict;
	int finalized;

	MPI_Finalized(&finalized);
	if (!finalized)
		finish(wire, WIRE_FREE, 0, &verdict);
	wire_free(wire);
}

/*
 * Whether the name is that of shared memory of Open MPI, PMIx, MPICH, UCX, PSM
 * or libfabric.
 */
static bool
owns(const char *name)
{
	static const char *const marks[] = { "/vader_segment.", "/sm_segment.",
		"/open_mpi.", "/ompi.", "/pmix", "/mpich_shar_", "/Intel_MPI_",
		"/ucx_shm_", "/SYSV00000000", "/psm", "/fi_shm" };

	for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
		if (strstr(name, marks[i]) != NULL)
			return true;
	}
	return false;
}

static int
count_neighbours(MPI_Comm comm)
{
	MPI_Comm machine;
	int count;

	MPI_Comm_split_type(
	    comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
	MPI_Comm_size(machine, &count);
	MPI_Comm_free(&machine);
	return count;
}

/* Why the communicator cannot be used, or NULL if it can. */
static const char *
why_unusable(MPI_Comm comm)
{
	int started, finalized, inter = 1;

	MPI_Initialized(&started);
	MPI_Finalized(&finalized);
	if (!started || finalized)
		return "forkrev_mpi_attach belongs between MPI_Init and "
		       "MPI_Finalize";
	if (comm != MPI_COMM_NULL)
		MPI_Comm_test_inter(comm, &inter);
	return inter ? "forkrev_mpi_attach needs an intracommunicator" : NULL;
}

int
forkrev_mpi_attach(struct forkrev *rev, MPI_Comm comm)
{
	struct forkrev_place_ place = forkrev_locate_(rev);
	struct wire *wire;
	const char *why;
	int ready, all_ready;

	if (place.in_loop)
		return forkrev_refuse_(rev, FORKREV_INVALID,
		    "forkrev_mpi_attach belongs before the loop");
	if (place.group != NULL) {
		release(place.group);
		forkrev_join_(rev, NULL, FORKREV_OK, "");
	}
	if ((why = why_unusable(comm)) != NULL)
		return forkrev_join_(rev, NULL, FORKREV_INVALID, why);
	MPI_Comm_dup(comm, &comm);
	/*
	 * Errors in MPI itself are fatal, since the ranks could not agree on
	 * them.
	 */
	MPI_Comm_set_errhandler(comm, MPI_ERRORS_ARE_FATAL);
	wire = rev != NULL ? wire_new(comm) : NULL;
	ready = wire != NULL;
	MPI_Allreduce(&ready, &all_ready, 1, MPI_INT, MPI_LAND, comm);
	if (wire == NULL || !all_ready) {
		if (wire != NULL)
			wire_free(wire);
		MPI_Comm_free(&comm);
		return forkrev_join_(rev, NULL, FORKREV_EXHAUSTED,
		    "forkrev_mpi_attach: a rank has no memory, or no context");
	}
	wire->group = (struct forkrev_group_){ .agree = agree,
		.in_root = guard_begin,
		.release = release,
		.owns = owns,
		.neighbours = count_neighbours(comm) };
	return forkrev_join_(rev, &wire->group, FORKREV_OK, "");
}
