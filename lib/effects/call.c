/* A block's side of forkrev_call(). */

#include <sys/param.h>
#include <sys/socket.h>
#include <sys/time.h>

#include <errno.h>
#include <pthread.h>
#include <string.h>

#include "effects/call.h"
#include "effects/effects.h"
#include "os/hash.h"
#include "os/io.h"
#include "os/runtime.h"

/* Part of the state, so a replay finds the replies of its first pass. */
static struct {
	struct call_link *link;
	pthread_t thread;
	uint64_t offset; /* of the next reply */

	/* The step of the last call from the turn or a reverse block. */
	int64_t backward_step;
} cursor;

void
call_begin(struct call_link *link)
{
	/*
	 * A block that is being killed may take the byte that was meant for the
	 * next one.
	 */
	static const struct timeval timeout = { 1, 0 };
	int caller_end = link->caller_end;

	io_close(&caller_end);
	setsockopt(
	    link->block_end, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
	cursor.link = link;
	cursor.thread = pthread_self();
	cursor.offset = 0;
	cursor.backward_step = -1;
}

static void
read_log(uint64_t offset, void *data, size_t size)
{
	if (!replies_read(&cursor.link->replies, offset, data, size))
		report_abort(FORKREV_EXHAUSTED,
		    "cannot read the reply to its call: %s", strerror(errno));
}

static struct call_reply
reply_at(uint64_t offset)
{
	struct call_reply reply;

	read_log(offset, &reply, sizeof reply);
	return reply;
}

/*
 * No state knows where the replies of the turn or a reverse block start.  They
 * are in order of falling step, and only a recovery goes back among them.
 */
static uint64_t
find_block(int64_t step)
{
	struct call_link *link = cursor.link;
	uint64_t offset = link->search_hint, length = link->replies.length;

	if (offset < link->forward_end || offset >= length ||
	    reply_at(offset).step < step)
		offset = link->forward_end;
	while (offset < length) {
		struct call_reply reply = reply_at(offset);

		if (reply.step <= step)
			break;
		offset += sizeof reply + reply.size;
	}
	link->search_hint = offset;
	return offset;
}

static _Noreturn void
lose_caller(void)
{
	report_abort(FORKREV_EXHAUSTED,
	    "cannot send its call to the original process: %s",
	    strerror(cursor.link->error != 0 ? cursor.link->error : errno));
}

static void
ask_caller(struct call_request *request, const char *in)
{
	const struct call_link *link = cursor.link;
	char byte;

	do {
		struct iovec parts[] = { { request, sizeof *request },
			{ (void *)(in + request->at),
			    MIN(request->in_size - request->at, CALL_PIECE) } };
		struct msghdr packet = { .msg_iov = parts, .msg_iovlen = 2 };

		while (sendmsg(link->block_end, &packet, MSG_NOSIGNAL) < 0) {
			if (errno != EINTR)
				lose_caller();
		}
		request->at += parts[1].iov_len;
	} while (request->at < request->in_size);
	do {
		ssize_t got = recv(link->block_end, &byte, 1, 0);

		if (got == 0 || (got < 0 && errno != EINTR && errno != EAGAIN))
			lose_caller();
		if (report_failed(effects.report))
			runtime_child_exits(1);
	} while (link->replies.length <= request->offset);
}

static uint64_t
digest(const struct call_request *request, const void *in)
{
	uint64_t words[] = { (uintptr_t)request->function, request->out_size,
		(uint64_t)request->step, (uint64_t)effects.phase };

	return hash_bytes(
	    in, request->in_size, hash_bytes(words, sizeof words, 0));
}

static _Noreturn void
diverge(void)
{
	report_abort(FORKREV_DIVERGED,
	    "makes a call on a replay that its first pass did not make, or "
	    "with other bytes; each pass must make the same calls, whatever "
	    "forkrev_first_pass() says");
}

static int
find_reply(struct call_request *request, const void *in, void *out)
{
	struct call_reply reply;

	if (request->backward && cursor.backward_step != request->step) {
		cursor.backward_step = request->step;
		cursor.offset = find_block(request->step);
	}
	request->offset = cursor.offset;
	if (request->offset >= cursor.link->replies.length) {
		if (!effects.first_pass)
			diverge();
		ask_caller(request, in);
	}
	reply = reply_at(request->offset);
	if (reply.digest != request->digest || reply.size != request->out_size)
		diverge();
	read_log(request->offset + sizeof reply, out, reply.size);
	cursor.offset += sizeof reply + reply.size;
	return (int)reply.result;
}

int
call_make(forkrev_callee *function, const void *in, size_t in_size, void *out,
    size_t out_size)
{
	INTERCEPT_SCOPE(false);
	struct call_request request = { .step = effects.step,
		.backward = effects.phase == FORKREV_TURN_ ||
		    effects.phase == FORKREV_REVERSE_,
		.function = function,
		.in_size = in_size,
		.out_size = out_size };
	int error = errno, result;

	if (!pthread_equal(pthread_self(), cursor.thread))
		report_abort(FORKREV_UNSUPPORTED,
		    "makes a call on a second thread, so its calls have no "
		    "order; make it on the loop's thread");
	request.digest = digest(&request, in);
	result = find_reply(&request, in, out);
	errno = error;
	return result;
}

bool
call_caller_is_busy(void)
{
	return cursor.link != NULL && cursor.link->busy;
}
