#include <sys/socket.h>

#include <string.h>

#include "fork/evict.h"
#include "os/io.h"

struct message {
	int64_t depth; /* of the snapshot that goes */

	/* The pid of its child, which comes with two descriptors; or 0. */
	int64_t successor;

	uint64_t freed; /* bytes */
};

union rights {
	struct cmsghdr header;
	char bytes[CMSG_SPACE(2 * sizeof(int))];
};

static bool
transmit(int socket, struct message message, const struct child *successor)
{
	struct iovec part = { &message, sizeof message };
	struct msghdr letter = { .msg_iov = &part, .msg_iovlen = 1 };
	union rights rights;

	if (successor != NULL) {
		int fds[2] = { successor->pipe, successor->socket };

		memset(&rights, 0, sizeof rights);
		rights.header.cmsg_len = CMSG_LEN(sizeof fds);
		rights.header.cmsg_level = SOL_SOCKET;
		rights.header.cmsg_type = SCM_RIGHTS;
		memcpy(CMSG_DATA(&rights.header), fds, sizeof fds);
		letter.msg_control = &rights;
		letter.msg_controllen = sizeof rights;
	}
	return sendmsg(socket, &letter, MSG_NOSIGNAL) == sizeof message;
}

static bool
receive(int socket, struct message *message, struct child *successor)
{
	struct iovec part = { message, sizeof *message };
	union rights rights;
	struct msghdr letter = { .msg_iov = &part,
		.msg_iovlen = 1,
		.msg_control = &rights,
		.msg_controllen = sizeof rights };
	int fds[2];

	if (recvmsg(socket, &letter, MSG_WAITALL) != sizeof *message)
		return false;
	if (message->successor == 0)
		return true;
	if (CMSG_FIRSTHDR(&letter) == NULL ||
	    rights.header.cmsg_len != CMSG_LEN(sizeof fds))
		child_vanish();
	memcpy(fds, CMSG_DATA(&rights.header), sizeof fds);
	*successor = (struct child){ (pid_t)message->successor, io_keep(fds[0]),
		io_keep(fds[1]) };
	return true;
}

struct eviction
evict_ancestor(const struct links *links, int64_t depth)
{
	struct message message = { depth, 0, 0 };

	if (!transmit(links->socket, message, NULL) ||
	    !io_read(links->socket, &message, sizeof message))
		child_vanish();
	return (struct eviction){ depth, message.freed };
}

bool
evict_serve(const struct links *links, const struct budget *budget,
    int64_t depth, struct child *child, struct eviction *eviction)
{
	struct message message;
	struct child successor;

	eviction->depth = -1;
	if (!receive(child->socket, &message, &successor))
		return false;
	if (message.successor != 0) {
		/*
		 * To close its pipe first would kill the child on its way out.
		 */
		io_wait(child->pipe, -1);
		child_reap(child);
		*child = successor;
	} else if (message.depth == depth) {
		message.successor = child->pid;
		message.freed = budget_to_free(budget);
		if (!transmit(links->socket, message, child))
			child_vanish();
		child_exit(links);
	} else {
		*eviction = evict_ancestor(links, message.depth);
		message.freed = eviction->freed;
	}
	return transmit(child->socket, message, NULL);
}
