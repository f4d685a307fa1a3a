/*
 * forkrev_call(): the caller runs a function for a block.
 *
 * A call is known by the offset of its reply in the log.  A block that finds
 * the log too short sends a request, waits for one byte in return, and looks
 * again.  So replays never reach the caller, and a request that comes twice
 * runs once.  call.c is the block's side, and call_server.c the caller's.
 */

#ifndef EFFECTS_CALL_H
#define EFFECTS_CALL_H

#include "effects/replies.h"
#include "os/arena.h"
#include "report/report.h"

/* The bytes of input in one packet. */
#define CALL_PIECE ((size_t)32 << 10)

/* Shared by all processes of a loop, and written by the caller. */
struct call_link {
	int caller_end, block_end; /* of a socket that keeps packets apart */
	int error;		   /* why there is no socket */
	bool busy;		   /* see call_caller_is_busy() */

	/*
	 * The replies to the turn and the reverse blocks follow all the others.
	 */
	_Atomic uint64_t forward_end;

	/*
	 * The one field that blocks write: where the replies to one such block
	 * start.
	 */
	_Atomic uint64_t search_hint;

	struct replies replies;
};

/* Each packet starts with this. */
struct call_request {
	uint64_t offset, digest;
	int64_t step;
	int64_t backward; /* it comes from the turn or a reverse block */
	forkrev_callee *function;
	size_t in_size, out_size;
	size_t at; /* where its piece of the input belongs */
};

/* Each record of the log starts with this, and the output follows. */
struct call_reply {
	uint64_t digest;
	int64_t step;
	size_t size;
	int64_t result;
};

/* The caller's own part. */
struct call_server {
	struct call_link *link;
	struct report *report;
	struct arena *arena;

	/*
	 * Runs a function: at once or, if the caller is itself a block, as a
	 * call.
	 */
	int (*run)(forkrev_callee *, const void *, size_t, void *, size_t);

	struct call_request request; /* `at` is how much of it has come */
	struct call_buffer {
		char *data;
		size_t size;
	} packet, input, record;
};

/*
 * In the caller, on a zeroed link.  A link that fails matters only once it is
 * used.
 */
void call_server_open(struct call_server *server, bool busy);
void call_server_close(struct call_server *server);

/*
 * Serve calls until the pipe has something to say.  True if none has ever come.
 */
bool call_server_wait(void *server, int pipe);

/* In the root process. */
void call_begin(struct call_link *link);

/* In the running block, with valid arguments: as forkrev_call(). */
int call_make(forkrev_callee *function, const void *in, size_t in_size,
    void *out, size_t out_size);

/* Whether the caller of this process's loop may be reading its own sockets. */
bool call_caller_is_busy(void);

#endif
