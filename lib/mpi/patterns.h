/*
 * The patterns of communication: who sends what to whom in an exchange, a
 * broadcast or a reduction.  Each is made of the single messages of wire.h, and
 * the last two follow a binomial tree.  They run in the original process,
 * between wire_begin() and the end of the call.
 */

#ifndef MPI_PATTERNS_H
#define MPI_PATTERNS_H

#include "mpi/wire.h"

/*
 * What one halo sends and receives.  It is part of a request, which is compared
 * byte by byte, so it must have no padding.
 */
struct patterns_transfer {
	int to, from;
	size_t size;
};

/* The transfers' data lie end to end, without those of MPI_PROC_NULL. */
void patterns_exchange(struct wire *wire,
    const struct patterns_transfer *transfers, size_t count, const char *in,
    char *out);

void patterns_broadcast(struct wire *wire, void *data, size_t size, int root);

/* Reduce with the operation of the current call.  Without values, a barrier. */
void patterns_reduce(struct wire *wire, double *values, size_t count);

#endif
