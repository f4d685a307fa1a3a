/*
 * Messages between the ranks' original processes.  One rank may fail while the
 * others wait for it, or may make a different call than they do.  MPI's
 * collectives would then hang, and cannot be cancelled.  So each call is made
 * of single messages, whose headers say which call they belong to, and a rank
 * that waits for one also hears of any failure.
 */

#ifndef MPI_WIRE_H
#define MPI_WIRE_H

#include <sys/queue.h>

#include <limits.h>

#include "forkrev_mpi.h"
#include "loop/group.h"

/* MPI counts bytes in an int. */
#define WIRE_MOST ((size_t)INT_MAX - 1024)

enum wire_kind {
	WIRE_EXCHANGE,
	WIRE_EXCHANGE_ADJOINT,
	WIRE_BROADCAST,
	WIRE_SUM,
	WIRE_MAX,
	WIRE_MIN,
	WIRE_END, /* of a loop */
	WIRE_FREE
};

/*
 * What all ranks must agree on in a call.  It is compared byte by byte, so it
 * must have no padding.
 */
struct wire_call {
	int64_t kind, root;
	int64_t phase, step; /* at the end of a loop, its length */
};

STAILQ_HEAD(wire_messages, wire_message);

struct wire {
	struct forkrev_group_ group;
	MPI_Comm comm; /* null once any rank has freed its context */
	int rank, size;

	int64_t number; /* of the current call */
	struct wire_call call;

	struct wire_peer *peers;
	int64_t *sent, received; /* message counts; `sent` is by rank */
	struct wire_messages sending, queries;

	/* Once a failure is known, every call fails until wire_settle(). */
	struct forkrev_verdict_ verdict;
	bool at_fault; /* the failure started on this rank */
	bool quiet;    /* messages are being counted, so none may be sent */
};

/* NULL if out of memory.  The wire takes over the communicator. */
struct wire *wire_new(MPI_Comm comm);
void wire_free(struct wire *wire);

/* After a failure these three do nothing, and the last returns false. */
void wire_begin(struct wire *wire, const struct wire_call *call);
void wire_send(struct wire *wire, int to, const void *data, size_t size);
bool wire_receive(struct wire *wire, int from, void *data, size_t size);

/* Wait until the call's sends have left, and return the status. */
int wire_end(struct wire *wire);

/* Record a failure of this rank, unless one is known, and tell the others. */
__attribute__((format(printf, 3, 4))) void wire_fail(
    struct wire *wire, int status, const char *format, ...);

/*
 * Once every rank has failed or finished its calls: leave no message in flight,
 * take the verdict of the lowest rank at fault, and start afresh.
 */
void wire_settle(
    struct wire *wire, bool leaving, struct forkrev_verdict_ *verdict);

/*
 * The binomial tree over ranks counted from a root.  The children of a node
 * are node + 1, node + 2, node + 4 and so on, below node + reach.
 */
int wire_parent(int node);
int wire_reach(int node, int size);

#endif
