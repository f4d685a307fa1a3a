/*
 * The connection to gdb, over a socket or a pair of pipes.  Each packet travels
 * as `$text#checksum`.  Until gdb turns that off, the receiver acknowledges it
 * with `+`, or asks for it again with `-`.  Ctrl-C is a single byte between
 * packets, and is the only thing that gdb sends while the program runs.
 */

#ifndef DEBUG_CONNECTION_H
#define DEBUG_CONNECTION_H

#include "packet.h"

#define CONNECTION_READ_SIZE 4096

struct connection {
	int input, output;
	bool acknowledging, closed;
	bool interrupted; /* Ctrl-C has come since the last packet */
	int64_t polled;	  /* when the input was last checked for Ctrl-C */

	/* The bytes from `taken` up to `filled` are read but not yet used. */
	unsigned char buffer[CONNECTION_READ_SIZE];
	size_t taken, filled;

	char received[PACKET_MOST + 2];

	/* The last packet sent, with its frame, in case gdb asks again. */
	char sent[2 * PACKET_MOST + 64];
	size_t sent_size;
};

void connection_open(struct connection *connection, int input, int output);
void connection_stop_acknowledging(struct connection *connection);

/*
 * Wait for an undamaged packet, and return its text, which lasts until the
 * next one.  Returns NULL when the connection has closed.
 */
const char *connection_receive(struct connection *connection);

/* Whether Ctrl-C has come since that packet, or the connection has closed. */
bool connection_interrupted(struct connection *connection);

void connection_send(struct connection *connection, const char *text);

/* Send a prefix and the bytes, in hex or escaped.  They must fit a packet. */
void connection_send_hex(struct connection *connection, const char *prefix,
    const void *data, size_t size);
void connection_send_binary(struct connection *connection, const char *prefix,
    const void *data, size_t size);

/* Show text of any length on gdb's console. */
void connection_print(struct connection *connection, const char *text);

#endif
