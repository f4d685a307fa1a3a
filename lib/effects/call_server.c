/* The caller's side of forkrev_call(). */

#include <sys/param.h>
#include <sys/socket.h>

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>

#include "effects/call.h"
#include "os/io.h"
#include "os/size.h"

void
call_server_open(struct call_server *server, bool busy)
{
	struct call_link *link = server->link;
	int ends[2] = { -1, -1 };

	if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) == 0)
		fcntl(ends[0], F_SETFL, O_NONBLOCK);
	else
		link->error = errno;
	link->caller_end = io_keep(ends[0]);
	link->block_end = io_keep(ends[1]);
	link->busy = busy;
	replies_open(&link->replies);
}

void
call_server_close(struct call_server *server)
{
	struct call_link *link = server->link;

	io_close(&link->caller_end);
	io_close(&link->block_end);
	replies_close(&link->replies);
}

static bool
make_room(struct call_server *server, struct call_buffer *buffer, size_t size)
{
	if (buffer->data != NULL && size <= buffer->size)
		return true;
	arena_discard(buffer->data, buffer->size);
	size = MAX(size, 2 * buffer->size);
	buffer->data = arena_take(server->arena, size);
	buffer->size = buffer->data != NULL ? size : 0;
	if (buffer->data == NULL)
		report_blame(server->report, FORKREV_EXHAUSTED,
		    "found no memory for a call's %s", size_format(size).text);
	return buffer->data != NULL;
}

static void
run_request(struct call_server *server)
{
	const struct call_request *request = &server->request;
	struct call_link *link = server->link;
	struct call_reply reply = { request->digest, request->step,
		request->out_size, 0 };
	size_t size = sizeof reply + reply.size;
	char *record;

	if (!make_room(server, &server->record, size))
		return;
	record = memset(server->record.data, 0, size);
	link->busy = true;
	reply.result = server->run(request->function, server->input.data,
	    request->in_size, record + sizeof reply, reply.size);
	memcpy(record, &reply, sizeof reply);
	if (!request->backward)
		link->forward_end = request->offset + size;
	if (!replies_append(&link->replies, record, size))
		report_fail(server->report, FORKREV_EXHAUSTED,
		    "cannot log more than %s of replies in %.200s: %s; set "
		    "TMPDIR to a folder with room",
		    size_format(request->offset).text, replies_folder(),
		    strerror(errno));
}

/*
 * True if the sender now waits.  A block that was killed may have sent part of
 * the same request before, or all of it.
 */
static bool
take_packet(struct call_server *server, size_t size)
{
	struct call_request *request = &server->request, packet;
	bool last;

	memcpy(&packet, server->packet.data, sizeof packet);
	size -= sizeof packet;
	last = packet.at + size == packet.in_size;
	if (report_failed(server->report) ||
	    packet.offset != server->link->replies.length)
		return last;
	if (packet.at == 0 &&
	    (packet.offset != request->offset ||
		packet.digest != request->digest))
		*request = packet;
	if (packet.digest != request->digest || packet.at != request->at ||
	    !make_room(server, &server->input, packet.in_size))
		return last;
	memcpy(server->input.data + packet.at,
	    server->packet.data + sizeof packet, size);
	request->at += size;
	if (last)
		run_request(server);
	return last;
}

static void
serve(struct call_server *server, int pipe)
{
	struct call_link *link = server->link;
	struct call_buffer *packet = &server->packet;

	while (link->caller_end >= 0) {
		struct pollfd wanted[] = { { pipe, POLLIN, 0 },
			{ link->caller_end, POLLIN, 0 } };
		ssize_t got;

		if (poll(wanted, 2, -1) < 0 && errno != EINTR)
			break;
		if (wanted[0].revents != 0)
			return;
		if (!make_room(server, packet,
			sizeof(struct call_request) + CALL_PIECE))
			break;
		got = recv(link->caller_end, packet->data, packet->size, 0);
		if (got < 0 && errno != EINTR && errno != EAGAIN)
			break;
		if (got >= (ssize_t)sizeof(struct call_request) &&
		    take_packet(server, (size_t)got))
			send(link->caller_end, "", 1, MSG_NOSIGNAL);
	}
	/* Close the socket, so that a block that waits for a reply fails. */
	if (link->caller_end >= 0)
		link->error = errno;
	io_close(&link->caller_end);
}

bool
call_server_wait(void *data, int pipe)
{
	struct call_server *server = data;

	serve(server, pipe);
	return server->link->replies.length == 0;
}
