#include <sys/param.h>

#include <inttypes.h>
#include <sched.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "mpi/wire.h"

/* The analyser knows no way to complete a request but MPI_Wait. */
/* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker) */

/*
 * After waiting so many seconds, a rank starts to yield the processor, then to
 * sleep, and then asks its peer whether the message can still come.
 */
#define YIELD_AFTER 20e-6
#define SLEEP_AFTER 500e-6
#define QUERY_AFTER 0.2

#define LONGEST_SLEEP 1e-3

enum { TAG_DATA, TAG_NOTICE, TAG_QUERY };

struct header {
	int64_t number;
	struct wire_call call;
	int64_t taken; /* in a query: data messages its sender has taken */
};

struct wire_message {
	STAILQ_ENTRY(wire_message) link;
	MPI_Request request;
	int rank;
	size_t size;
	struct header header; /* this and the data are what is sent */
	char data[];
};

struct wire_peer {
	struct wire_messages inbox;
	int64_t given, taken; /* counts of data messages to and from it */
};

int
wire_parent(int node)
{
	return node & (node - 1);
}

int
wire_reach(int node, int size)
{
	return node == 0 ? size : MIN(node & -node, size - node);
}

struct wire *
wire_new(MPI_Comm comm)
{
	struct wire *wire = calloc(1, sizeof *wire);

	if (wire == NULL)
		return NULL;
	wire->comm = comm;
	MPI_Comm_rank(comm, &wire->rank);
	MPI_Comm_size(comm, &wire->size);
	STAILQ_INIT(&wire->sending);
	STAILQ_INIT(&wire->queries);
	wire->peers = calloc((size_t)wire->size, sizeof *wire->peers);
	wire->sent = calloc((size_t)wire->size, sizeof *wire->sent);
	for (int i = 0; wire->peers != NULL && i < wire->size; i++)
		STAILQ_INIT(&wire->peers[i].inbox);
	if (wire->peers != NULL && wire->sent != NULL)
		return wire;
	wire_free(wire);
	return NULL;
}

static struct wire_message *
shift(struct wire_messages *messages)
{
	struct wire_message *message = STAILQ_FIRST(messages);

	if (message != NULL)
		STAILQ_REMOVE_HEAD(messages, link);
	return message;
}

static void
discard(struct wire_messages *messages)
{
	while (!STAILQ_EMPTY(messages))
		free(shift(messages));
}

void
wire_free(struct wire *wire)
{
	for (int i = 0; wire->peers != NULL && i < wire->size; i++)
		discard(&wire->peers[i].inbox);
	discard(&wire->queries);
	discard(&wire->sending);
	free(wire->peers);
	free(wire->sent);
	free(wire);
}

/*
 * Tell a rank that this one has failed.  The notice is an empty message, so it
 * needs no memory, and nobody waits for it to leave.
 */
static void
notify(struct wire *wire, int rank)
{
	MPI_Request request;

	MPI_Isend(NULL, 0, MPI_BYTE, rank, TAG_NOTICE, wire->comm, &request);
	MPI_Request_free(&request);
	wire->sent[rank]++;
}

void
wire_fail(struct wire *wire, int status, const char *format, ...)
{
	char *message = wire->verdict.message;
	va_list arguments;
	int length;

	if (wire->verdict.status != FORKREV_OK)
		return;
	wire->verdict.status = status;
	wire->at_fault = true;
	length = snprintf(message, GROUP_TEXT, "rank %d: ", wire->rank);
	va_start(arguments, format);
	vsnprintf(
	    message + length, GROUP_TEXT - (size_t)length, format, arguments);
	va_end(arguments);
	/*
	 * Tell each rank directly, since one that has finished its call would
	 * not pass the news on.
	 */
	for (int rank = 0; !wire->quiet && rank < wire->size; rank++) {
		if (rank != wire->rank)
			notify(wire, rank);
	}
}

struct words {
	char text[128];
};

static struct words
describe(const struct wire_call *call)
{
	static const char *const kinds[] = { "an exchange",
		"an adjoint exchange", "a broadcast", "a sum", "a maximum",
		"a minimum", "the end of the loop", "forkrev_free" };
	static const char *const blocks[] = { "", "forward block", "turn",
		"reverse block", "condition" };
	struct words words;
	char root[32] = "", place[64] = "";

	if (call->kind == WIRE_BROADCAST)
		snprintf(root, sizeof root, " from rank %" PRId64, call->root);
	if (call->kind == WIRE_END && call->step >= 0)
		snprintf(place, sizeof place, " after %" PRId64 " steps",
		    call->step);
	else if (call->phase != 0)
		snprintf(place, sizeof place, " in the %s of step %" PRId64,
		    blocks[call->phase], call->step);
	snprintf(words.text, sizeof words.text, "%s%s%s", kinds[call->kind],
	    root, place);
	return words;
}

static bool
is_current(const struct wire *wire, const struct header *header)
{
	return header->number == wire->number &&
	    memcmp(&header->call, &wire->call, sizeof header->call) == 0;
}

static void
fail_unmatched(struct wire *wire, const struct wire_message *message)
{
	if (message->header.number < wire->number)
		wire_fail(wire, FORKREV_INVALID,
		    "has no counterpart to %s on rank %d; all ranks must make "
		    "the same calls, with halos that match",
		    describe(&message->header.call).text, message->rank);
	else
		wire_fail(wire, FORKREV_INVALID,
		    "reached %s where rank %d reached %s; all ranks must take "
		    "the same steps and make the same calls, with halos that "
		    "match",
		    describe(&wire->call).text, message->rank,
		    describe(&message->header.call).text);
}

static struct wire_message *
new_message(struct wire *wire, int rank, size_t size)
{
	struct wire_message *message = malloc(sizeof *message + size);

	if (message == NULL) {
		wire_fail(wire, FORKREV_EXHAUSTED,
		    "no memory for a message of %zu bytes", size);
		return NULL;
	}
	message->rank = rank;
	message->size = size;
	return message;
}

static void
start_send(struct wire *wire, int to, int tag, const void *data, size_t size)
{
	struct wire_message *message;

	if (wire->verdict.status != FORKREV_OK ||
	    (message = new_message(wire, to, size)) == NULL)
		return;
	message->header =
	    (struct header){ wire->number, wire->call, wire->peers[to].taken };
	if (size > 0)
		memcpy(message->data, data, size);
	MPI_Isend(&message->header, (int)(sizeof message->header + size),
	    MPI_BYTE, to, tag, wire->comm, &message->request);
	STAILQ_INSERT_TAIL(&wire->sending, message, link);
	wire->sent[to]++;
}

/*
 * Discard a message by receiving none of its bytes.  MPI calls that an error,
 * but consumes the message.
 */
static void
drop(const struct wire *wire, const MPI_Status *status)
{
	MPI_Comm_set_errhandler(wire->comm, MPI_ERRORS_RETURN);
	MPI_Recv(NULL, 0, MPI_BYTE, status->MPI_SOURCE, status->MPI_TAG,
	    wire->comm, MPI_STATUS_IGNORE);
	MPI_Comm_set_errhandler(wire->comm, MPI_ERRORS_ARE_FATAL);
}

/* Take in one message, whoever sent it; false if there is none. */
static bool
collect(struct wire *wire)
{
	struct wire_message *message;
	MPI_Status status;
	int found, size;

	MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, wire->comm, &found, &status);
	if (!found)
		return false;
	wire->received++;
	MPI_Get_count(&status, MPI_BYTE, &size);
	if (status.MPI_TAG == TAG_NOTICE) {
		drop(wire, &status);
		if (wire->verdict.status == FORKREV_OK) {
			wire->verdict.status = FORKREV_ABORTED;
			snprintf(wire->verdict.message, GROUP_TEXT,
			    "rank %d has failed", status.MPI_SOURCE);
		}
	} else if ((message = new_message(wire, status.MPI_SOURCE,
			(size_t)size - sizeof message->header)) == NULL) {
		drop(wire, &status);
	} else {
		struct wire_messages *box = status.MPI_TAG == TAG_QUERY ?
		    &wire->queries :
		    &wire->peers[message->rank].inbox;

		MPI_Recv(&message->header, size, MPI_BYTE, message->rank,
		    status.MPI_TAG, wire->comm, MPI_STATUS_IGNORE);
		STAILQ_INSERT_TAIL(box, message, link);
	}
	return true;
}

/*
 * Ranks whose calls differ may wait for each other with nothing in flight.  So
 * one that has waited long sends a query that says what it waits for, and here
 * its peer fails if that can no longer come.  In an exchange it never can,
 * since an exchange sends everything before it waits.
 */
static void
check_queries(struct wire *wire)
{
	struct wire_messages open = STAILQ_HEAD_INITIALIZER(open);
	struct wire_message *query;

	while ((query = shift(&wire->queries)) != NULL) {
		if (wire->peers[query->rank].given > query->header.taken) {
			free(query);
			continue;
		}
		if (query->header.number <= wire->number &&
		    (!is_current(wire, &query->header) ||
			wire->call.kind <= WIRE_EXCHANGE_ADJOINT))
			fail_unmatched(wire, query);
		STAILQ_INSERT_TAIL(&open, query, link);
	}
	STAILQ_CONCAT(&wire->queries, &open);
}

/* One round of a wait that began at `start`.  Returns how long it has been. */
static double
idle(struct wire *wire, double start)
{
	bool busy = collect(wire);
	double waited = MPI_Wtime() - start;

	if (!wire->quiet)
		check_queries(wire);
	if (!busy && waited > SLEEP_AFTER) {
		struct timespec delay = { 0,
			(long)(1e9 * MIN(waited / 32, LONGEST_SLEEP)) };

		nanosleep(&delay, NULL);
	} else if (!busy && waited > YIELD_AFTER) {
		sched_yield();
	}
	return waited;
}

void
wire_begin(struct wire *wire, const struct wire_call *call)
{
	wire->number++;
	wire->call = *call;
}

void
wire_send(struct wire *wire, int to, const void *data, size_t size)
{
	start_send(wire, to, TAG_DATA, data, size);
	wire->peers[to].given++;
}

bool
wire_receive(struct wire *wire, int from, void *data, size_t size)
{
	struct wire_peer *peer = &wire->peers[from];
	struct wire_message *message;
	double start = MPI_Wtime();
	bool asked = false;

	while (
	    wire->verdict.status == FORKREV_OK && STAILQ_EMPTY(&peer->inbox)) {
		if (idle(wire, start) > QUERY_AFTER && !asked) {
			start_send(wire, from, TAG_QUERY, NULL, 0);
			asked = true;
		}
	}
	if (wire->verdict.status != FORKREV_OK)
		return false;
	message = shift(&peer->inbox);
	peer->taken++;
	if (!is_current(wire, &message->header))
		fail_unmatched(wire, message);
	else if (message->size != size)
		wire_fail(wire, FORKREV_INVALID,
		    "expected %zu bytes from rank %d in %s, but got %zu", size,
		    from, describe(&wire->call).text, message->size);
	else if (size > 0)
		memcpy(data, message->data, size);
	free(message);
	return wire->verdict.status == FORKREV_OK;
}

static bool
all_sent(struct wire *wire)
{
	while (!STAILQ_EMPTY(&wire->sending)) {
		int done;

		MPI_Test(&STAILQ_FIRST(&wire->sending)->request, &done,
		    MPI_STATUS_IGNORE);
		if (!done)
			return false;
		free(shift(&wire->sending));
	}
	return true;
}

int
wire_end(struct wire *wire)
{
	double start = MPI_Wtime();

	if (wire->verdict.status != FORKREV_OK)
		return wire->verdict.status;
	/* A rank that never waits must hear of a failure too. */
	collect(wire);
	while (wire->verdict.status == FORKREV_OK && !all_sent(wire))
		idle(wire, start);
	return wire->verdict.status;
}

/*
 * Receive every message that is still in flight, since the next loop would take
 * it for one of its own.
 */
static void
drain(struct wire *wire)
{
	double start = MPI_Wtime();
	MPI_Request request;
	int64_t due = 0;
	int counted = 0;

	wire->quiet = true;
	MPI_Ireduce_scatter_block(
	    wire->sent, &due, 1, MPI_INT64_T, MPI_SUM, wire->comm, &request);
	while (!counted || wire->received < due || !all_sent(wire)) {
		idle(wire, start);
		MPI_Test(&request, &counted, MPI_STATUS_IGNORE);
	}
	for (int i = 0; i < wire->size; i++) {
		struct wire_peer *peer = &wire->peers[i];

		if (!STAILQ_EMPTY(&peer->inbox))
			fail_unmatched(wire, STAILQ_FIRST(&peer->inbox));
		discard(&peer->inbox);
		wire->sent[i] = peer->given = peer->taken = 0;
	}
	discard(&wire->queries);
	wire->number = wire->received = 0;
	wire->quiet = false;
}

void
wire_settle(struct wire *wire, bool leaving, struct forkrev_verdict_ *verdict)
{
	int own[2], lowest[2]; /* [0]: ranks at fault; [1]: leaving */

	drain(wire);
	own[0] = wire->at_fault ? wire->rank : wire->size;
	own[1] = leaving ? wire->rank : wire->size;
	MPI_Allreduce(own, lowest, 2, MPI_INT, MPI_MIN, wire->comm);
	if (lowest[0] < wire->size)
		MPI_Bcast(&wire->verdict, sizeof wire->verdict, MPI_BYTE,
		    lowest[0], wire->comm);
	*verdict = wire->verdict;
	wire->verdict = (struct forkrev_verdict_){ 0 };
	wire->at_fault = false;
	if (lowest[1] < wire->size) {
		MPI_Comm_free(&wire->comm);
		wire->verdict.status = FORKREV_INVALID;
		snprintf(wire->verdict.message, GROUP_TEXT,
		    "rank %d has freed its context", lowest[1]);
	}
}

/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */
