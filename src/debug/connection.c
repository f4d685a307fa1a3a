#include <sys/param.h>

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "connection.h"
#include "os/clock.h"

#define CONTROL_C 3

/* The input is checked for Ctrl-C at most once in this time. */
#define POLL_INTERVAL (CLOCK_SECOND / 100)

/* Text for the console is sent in packets of this many characters. */
#define PRINT_SIZE 1024

void
connection_open(struct connection *connection, int input, int output)
{
	*connection = (struct connection){
		.input = input, .output = output, .acknowledging = true
	};
}

void
connection_stop_acknowledging(struct connection *connection)
{
	connection->acknowledging = false;
}

static void
put(struct connection *connection, const char *data, size_t size)
{
	while (size > 0 && !connection->closed) {
		ssize_t done = write(connection->output, data, size);

		connection->closed = done < 0 && errno != EINTR;
		data += MAX(done, 0);
		size -= (size_t)MAX(done, 0);
	}
}

static void
fill(struct connection *connection)
{
	ssize_t got = read(
	    connection->input, connection->buffer, sizeof connection->buffer);

	if (got == 0 || (got < 0 && errno != EINTR))
		connection->closed = true;
	connection->taken = 0;
	connection->filled = (size_t)MAX(got, 0);
}

/* The next byte that has been read but not used, or EOF. */
static int
peek(const struct connection *connection)
{
	return connection->taken < connection->filled ?
	    connection->buffer[connection->taken] :
	    EOF;
}

static int
next_byte(struct connection *connection)
{
	int byte;

	while ((byte = peek(connection)) == EOF && !connection->closed)
		fill(connection);
	connection->taken += byte != EOF;
	return byte;
}

/* Read what follows a '$'.  False if it is too long, cut off or damaged. */
static bool
read_packet(struct connection *connection)
{
	size_t length = 0;
	unsigned sum = 0;
	int byte, high, low;

	while ((byte = next_byte(connection)) != '#') {
		if (byte == EOF)
			return false;
		sum += (unsigned)byte;
		if (byte == '$')
			length = sum = 0;
		else if (length <= PACKET_MOST)
			connection->received[length++] = (char)byte;
	}
	connection->received[length] = '\0';
	high = packet_digit(next_byte(connection));
	low = packet_digit(next_byte(connection));
	return length <= PACKET_MOST && high >= 0 && low >= 0 &&
	    (unsigned)(high * 16 + low) == sum % 256;
}

const char *
connection_receive(struct connection *connection)
{
	int byte;

	connection->interrupted = false;
	while ((byte = next_byte(connection)) != EOF) {
		if (byte == '-' && connection->acknowledging) {
			put(connection, connection->sent,
			    connection->sent_size);
		} else if (byte == '$') {
			bool intact = read_packet(connection);

			if (connection->acknowledging)
				put(connection, intact ? "+" : "-", 1);
			if (intact)
				return connection->received;
		}
	}
	return NULL;
}

static void
poll_input(struct connection *connection)
{
	struct pollfd wanted = { connection->input, POLLIN, 0 };

	if (peek(connection) == EOF && poll(&wanted, 1, 0) > 0)
		fill(connection);
	/*
	 * Nothing more can be read while bytes wait in the buffer, so ask for a
	 * hang-up separately.  A packet that waits is still answered.
	 */
	wanted.events = POLLRDHUP;
	if (peek(connection) != EOF && peek(connection) != '$' &&
	    poll(&wanted, 1, 0) > 0)
		connection->closed = true;
}

bool
connection_interrupted(struct connection *connection)
{
	int64_t now = clock_wall();

	if (now > connection->polled + POLL_INTERVAL) {
		connection->polled = now;
		poll_input(connection);
	}
	while (peek(connection) != EOF && peek(connection) != '$') {
		if (next_byte(connection) == CONTROL_C)
			connection->interrupted = true;
	}
	return connection->interrupted || connection->closed;
}

static void
begin(struct connection *connection, const char *prefix)
{
	connection->sent_size = (size_t)snprintf(
	    connection->sent, sizeof connection->sent, "$%s", prefix);
}

static void
add(struct connection *connection, int byte)
{
	connection->sent[connection->sent_size++] = (char)byte;
}

static void
add_hex(struct connection *connection, unsigned char byte)
{
	add(connection, "0123456789abcdef"[byte >> 4]);
	add(connection, "0123456789abcdef"[byte & 15]);
}

static void
finish(struct connection *connection)
{
	unsigned sum = 0;

	for (size_t i = 1; i < connection->sent_size; i++)
		sum += (unsigned char)connection->sent[i];
	add(connection, '#');
	add_hex(connection, (unsigned char)sum);
	put(connection, connection->sent, connection->sent_size);
}

void
connection_send(struct connection *connection, const char *text)
{
	begin(connection, text);
	finish(connection);
}

void
connection_send_hex(struct connection *connection, const char *prefix,
    const void *data, size_t size)
{
	begin(connection, prefix);
	for (const unsigned char *byte = data; size-- > 0; byte++)
		add_hex(connection, *byte);
	finish(connection);
}

void
connection_send_binary(struct connection *connection, const char *prefix,
    const void *data, size_t size)
{
	begin(connection, prefix);
	for (const char *byte = data; size-- > 0; byte++) {
		bool special = *byte != '\0' && strchr("#$}*", *byte) != NULL;

		if (special)
			add(connection, '}');
		add(connection, special ? *byte ^ 0x20 : *byte);
	}
	finish(connection);
}

void
connection_print(struct connection *connection, const char *text)
{
	for (size_t left = strlen(text), size; left > 0;
	     left -= size, text += size) {
		size = MIN(left, PRINT_SIZE);
		connection_send_hex(connection, "O", text, size);
	}
}
