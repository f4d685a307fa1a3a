/*
 * The functions that a block uses to communicate.  Each checks its arguments
 * and packs them into a request, which forkrev_call() takes to the original
 * process.
 */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mpi/patterns.h"

/*
 * A request must have no padding, since a replay's is compared with the first
 * pass's byte by byte.
 */
struct request {
	struct wire *wire;
	struct wire_call call;
	size_t transfer_count;
	struct patterns_transfer transfers[]; /* the data follow these */
};

struct call {
	struct forkrev *rev;
	const char *name;
	struct wire *wire;
	struct forkrev_place_ place;
};

/* Carry out a request.  This runs in the original process. */
static int
serve(const void *in, size_t in_size, void *out, size_t out_size)
{
	const struct request *request = in;
	struct wire *wire = request->wire;
	char *data = (char *)&request->transfers[request->transfer_count];
	size_t size = in_size - (size_t)(data - (const char *)in);

	wire_begin(wire, &request->call);
	if (request->call.kind <= WIRE_EXCHANGE_ADJOINT) {
		patterns_exchange(wire, request->transfers,
		    request->transfer_count, data, out);
	} else if (request->call.kind != WIRE_BROADCAST) {
		patterns_reduce(
		    wire, memcpy(out, data, size), size / sizeof(double));
	} else if (request->call.root == wire->rank) {
		patterns_broadcast(wire, data, size, wire->rank);
	} else {
		patterns_broadcast(
		    wire, out, out_size, (int)request->call.root);
	}
	return wire_end(wire);
}

/*
 * Fail the call with a message.  In a loop, the other ranks hear of that when
 * the loop ends; outside one, they are told now.
 */
__attribute__((format(printf, 3, 4))) static int
refuse(const struct call *call, int status, const char *format, ...)
{
	char message[GROUP_TEXT / 2];
	int length = snprintf(message, sizeof message, "%s: ", call->name);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message + length, sizeof message - (size_t)length, format,
	    arguments);
	va_end(arguments);
	if (call->wire != NULL && !call->place.in_loop)
		wire_fail(call->wire, status, "%s", message);
	status = forkrev_refuse_(call->rev, status, message);
	return status != FORKREV_OK ? status : FORKREV_INVALID;
}

static int
begin(struct call *call, struct forkrev *rev, const char *name)
{
	struct forkrev_place_ place = forkrev_locate_(rev);

	*call = (struct call){ rev, name, (struct wire *)place.group, place };
	if (call->wire == NULL)
		return refuse(call, FORKREV_INVALID,
		    "the context needs forkrev_mpi_attach");
	if (place.foreign)
		return refuse(call, FORKREV_INVALID,
		    "the context must be that of the outermost loop");
	return FORKREV_OK;
}

static int
check_buffer(
    const struct call *call, const void *buffer, size_t count, size_t each)
{
	if (count > WIRE_MOST / each)
		return refuse(call, FORKREV_INVALID,
		    "a count of %zu is too large; a message holds under 2 GiB",
		    count);
	if (buffer == NULL && count > 0)
		return refuse(call, FORKREV_INVALID, "a buffer is null");
	return FORKREV_OK;
}

static int
check_rank(const struct call *call, int rank)
{
	if (rank >= 0 && rank < call->wire->size)
		return FORKREV_OK;
	return refuse(call, FORKREV_INVALID, "there is no rank %d among %d",
	    rank, call->wire->size);
}

/*
 * Allocate a request with room for the transfers and `size` bytes, or return
 * NULL.
 */
static struct request *
new_request(
    const struct call *call, int kind, size_t transfer_count, size_t size)
{
	struct request *request = malloc(sizeof *request +
	    transfer_count * sizeof *request->transfers + size);

	if (request == NULL) {
		refuse(
		    call, FORKREV_EXHAUSTED, "no memory for %zu bytes", size);
		return NULL;
	}
	request->wire = call->wire;
	request->call =
	    (struct wire_call){ kind, 0, call->place.phase, call->place.step };
	request->transfer_count = transfer_count;
	return request;
}

/* Have the original process carry out the request, which ends at `end`. */
static int
submit(const struct call *call, const struct request *request, const char *end,
    void *out, size_t out_size)
{
	int status = forkrev_call(serve, request,
	    (size_t)(end - (const char *)request), out, out_size);

	/*
	 * A block cannot see the cause, so it gives only the function's name.
	 * The cause replaces that after the loop.
	 */
	if (status != FORKREV_OK)
		forkrev_refuse_(call->rev, status,
		    call->place.in_loop ? call->name :
					  call->wire->verdict.message);
	return status;
}

static struct forkrev_mpi_halo
orient(struct forkrev_mpi_halo halo, bool adjoint)
{
	if (!adjoint)
		return halo;
	return (struct forkrev_mpi_halo){ halo.receive, halo.from, halo.send,
		halo.to, halo.count };
}

/* Check one side of a halo, and add its size to a total. */
static int
measure(const struct call *call, const double *buffer, int rank, size_t count,
    size_t *total)
{
	int status;

	if (rank == MPI_PROC_NULL)
		return FORKREV_OK;
	if ((status = check_rank(call, rank)) != FORKREV_OK ||
	    (status = check_buffer(call, buffer, count, sizeof *buffer)) !=
		FORKREV_OK)
		return status;
	if (count * sizeof *buffer > SIZE_MAX / 4 - *total)
		return refuse(call, FORKREV_INVALID, "the halos are too large");
	*total += count * sizeof *buffer;
	return FORKREV_OK;
}

/* Put the halos and their data into the request, and return its end. */
static char *
pack(
    struct request *request, const struct forkrev_mpi_halo *halos, bool adjoint)
{
	char *end = (char *)&request->transfers[request->transfer_count];

	for (size_t i = 0; i < request->transfer_count; i++) {
		struct forkrev_mpi_halo halo = orient(halos[i], adjoint);
		size_t size = halo.count * sizeof(double);

		request->transfers[i] =
		    (struct patterns_transfer){ halo.to, halo.from, size };
		if (halo.to != MPI_PROC_NULL && halo.send != NULL)
			end = (char *)memcpy(end, halo.send, size) + size;
	}
	return end;
}

static void
unpack(const double *values, const struct forkrev_mpi_halo *halos, size_t count)
{
	for (const struct forkrev_mpi_halo *halo = halos; count-- > 0; halo++) {
		if (halo->from == MPI_PROC_NULL || halo->count == 0)
			continue;
		memcpy(halo->receive, values, halo->count * sizeof *values);
		values += halo->count;
	}
}

/*
 * Where receives overlap, the last one wrote the value, so it alone has an
 * adjoint: take them last first, and zero each before the next is read.
 */
static void
take_adjoints(char *end, const struct forkrev_mpi_halo *halos, size_t count)
{
	while (count-- > 0) {
		size_t size = halos[count].count * sizeof(double);

		if (halos[count].from == MPI_PROC_NULL || size == 0)
			continue;
		memcpy(end -= size, halos[count].receive, size);
		memset(halos[count].receive, 0, size);
	}
}

static void
add_adjoints(
    const double *values, const struct forkrev_mpi_halo *halos, size_t count)
{
	for (const struct forkrev_mpi_halo *halo = halos; count-- > 0; halo++) {
		for (size_t i = 0; halo->to != MPI_PROC_NULL && i < halo->count;
		     i++)
			halo->send[i] += *values++;
	}
}

static int
exchange(struct forkrev *rev, const char *name,
    const struct forkrev_mpi_halo *halos, size_t count, bool adjoint)
{
	size_t in_size = 0, out_size = 0;
	struct request *request;
	struct call call;
	int status = begin(&call, rev, name);
	char *end;

	if (status == FORKREV_OK)
		status = check_buffer(&call, halos, count, sizeof *halos);
	for (size_t i = 0; status == FORKREV_OK && i < count; i++) {
		struct forkrev_mpi_halo halo = orient(halos[i], adjoint);

		status =
		    measure(&call, halo.send, halo.to, halo.count, &in_size);
		if (status == FORKREV_OK)
			status = measure(&call, halo.receive, halo.from,
			    halo.count, &out_size);
	}
	if (status != FORKREV_OK)
		return status;
	if ((request = new_request(&call,
		 adjoint ? WIRE_EXCHANGE_ADJOINT : WIRE_EXCHANGE, count,
		 in_size + out_size)) == NULL)
		return FORKREV_EXHAUSTED;
	end = pack(request, halos, adjoint);
	if (adjoint)
		take_adjoints(end, halos, count);
	if ((status = submit(&call, request, end, end, out_size)) == FORKREV_OK)
		(adjoint ? add_adjoints : unpack)((void *)end, halos, count);
	free(request);
	return status;
}

int
forkrev_mpi_exchange(
    struct forkrev *rev, const struct forkrev_mpi_halo *halos, size_t count)
{
	return exchange(rev, __func__, halos, count, false);
}

int
forkrev_mpi_exchange_adjoint(
    struct forkrev *rev, const struct forkrev_mpi_halo *halos, size_t count)
{
	return exchange(rev, __func__, halos, count, true);
}

/* Send the first `in_size` bytes of the data, and replace `out_size`. */
static int
submit_buffer(const struct call *call, int kind, int root, void *data,
    size_t in_size, size_t out_size)
{
	struct request *request = new_request(call, kind, 0, in_size);
	int status;

	if (request == NULL)
		return FORKREV_EXHAUSTED;
	request->call.root = root;
	if (data == NULL)
		data = request;
	memcpy(request->transfers, data, in_size);
	status = submit(call, request, (char *)request->transfers + in_size,
	    data, out_size);
	free(request);
	return status;
}

int
forkrev_mpi_broadcast(struct forkrev *rev, void *data, size_t size, int root)
{
	struct call call;
	int status;

	if ((status = begin(&call, rev, __func__)) != FORKREV_OK ||
	    (status = check_rank(&call, root)) != FORKREV_OK ||
	    (status = check_buffer(&call, data, size, 1)) != FORKREV_OK)
		return status;
	if (root == call.wire->rank)
		return submit_buffer(
		    &call, WIRE_BROADCAST, root, data, size, 0);
	return submit_buffer(&call, WIRE_BROADCAST, root, data, 0, size);
}

int
forkrev_mpi_reduce(struct forkrev *rev, double *values, size_t count, MPI_Op op)
{
	size_t size = count * sizeof *values;
	struct call call;
	int status, kind = WIRE_SUM;

	if ((status = begin(&call, rev, __func__)) != FORKREV_OK ||
	    (status = check_buffer(&call, values, count, sizeof *values)) !=
		FORKREV_OK)
		return status;
	if (op == MPI_MAX || op == MPI_MIN)
		kind = op == MPI_MAX ? WIRE_MAX : WIRE_MIN;
	else if (op != MPI_SUM)
		return refuse(&call, FORKREV_INVALID,
		    "the operation must be MPI_SUM, MPI_MAX or MPI_MIN");
	return submit_buffer(&call, kind, 0, values, size, size);
}
