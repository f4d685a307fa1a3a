#include <sys/param.h>

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "machine.h"
#include "packet.h"

#define CONTROL_C    3
#define POLL_SECONDS 0.01

static int input, output;
static bool acknowledging = true, closed, interrupted;
static unsigned char buffer[4096];
static size_t taken, filled;
static char sent[2 * PACKET_MOST + 64];
static size_t sent_size;

void
packet_open(int in, int out)
{
	input = in;
	output = out;
}

void
packet_stop_acknowledging(void)
{
	acknowledging = false;
}

static void
put(const char *data, size_t size)
{
	while (size > 0 && !closed) {
		ssize_t done = write(output, data, size);

		closed = done < 0 && errno != EINTR;
		data += MAX(done, 0);
		size -= (size_t)MAX(done, 0);
	}
}

static void
fill(void)
{
	ssize_t got = read(input, buffer, sizeof buffer);

	closed = closed || got == 0 || (got < 0 && errno != EINTR);
	taken = 0;
	filled = (size_t)MAX(got, 0);
}

static int
next_byte(void)
{
	while (taken == filled && !closed)
		fill();
	return taken < filled ? buffer[taken++] : EOF;
}

static int
digit(int character)
{
	static const char digits[] = "0123456789abcdef";
	const char *found = character > 0 ?
	    strchr(digits,
		character >= 'A' && character <= 'F' ? character + 'a' - 'A' :
						       character) :
	    NULL;

	return found != NULL ? (int)(found - digits) : -1;
}

/* After the '$'.  False for a packet that is too long, cut off or damaged. */
static bool
read_body(char *text)
{
	size_t length = 0;
	unsigned sum = 0;
	int byte, high, low;

	while ((byte = next_byte()) != '#') {
		if (byte == EOF)
			return false;
		sum += (unsigned)byte;
		if (byte == '$')
			length = sum = 0;
		else if (length <= PACKET_MOST)
			text[length++] = (char)byte;
	}
	text[length] = '\0';
	high = digit(next_byte());
	low = digit(next_byte());
	return length <= PACKET_MOST && high >= 0 && low >= 0 &&
	    (unsigned)(high * 16 + low) == sum % 256;
}

char *
packet_receive(void)
{
	static char text[PACKET_MOST + 2];
	int byte;

	interrupted = false;
	while ((byte = next_byte()) != EOF) {
		if (byte == '-' && acknowledging) {
			put(sent, sent_size);
		} else if (byte == '$') {
			bool sound = read_body(text);

			if (acknowledging)
				put(sound ? "+" : "-", 1);
			if (sound)
				return text;
		}
	}
	return NULL;
}

bool
packet_interrupted(void)
{
	static double polled;
	struct pollfd wanted = { input, POLLIN, 0 };

	if (machine_seconds() > polled + POLL_SECONDS) {
		polled = machine_seconds();
		if (taken == filled && poll(&wanted, 1, 0) > 0)
			fill();
		/* Behind a packet that waits, only a hang-up can be seen. */
		wanted.events = POLLRDHUP;
		closed = closed ||
		    (taken < filled && poll(&wanted, 1, 0) > 0 &&
			buffer[taken] != '$');
	}
	for (; taken < filled && buffer[taken] != '$'; taken++)
		interrupted = interrupted || buffer[taken] == CONTROL_C;
	return interrupted || closed;
}

static void
begin(const char *prefix)
{
	sent_size = (size_t)snprintf(sent, sizeof sent, "$%s", prefix);
}

static void
finish(void)
{
	unsigned sum = 0;

	for (size_t i = 1; i < sent_size; i++)
		sum += (unsigned char)sent[i];
	sent_size += (size_t)snprintf(sent + sent_size, 4, "#%02x", sum % 256);
	put(sent, sent_size);
}

void
packet_send(const char *text)
{
	begin(text);
	finish();
}

void
packet_send_hex(const char *prefix, const void *data, size_t size)
{
	begin(prefix);
	for (const unsigned char *byte = data; size-- > 0; byte++) {
		sent[sent_size++] = "0123456789abcdef"[*byte >> 4];
		sent[sent_size++] = "0123456789abcdef"[*byte & 15];
	}
	finish();
}

void
packet_send_binary(const char *prefix, const void *data, size_t size)
{
	begin(prefix);
	for (const char *byte = data; size-- > 0; byte++) {
		bool special = *byte != '\0' && strchr("#$}*", *byte) != NULL;

		if (special)
			sent[sent_size++] = '}';
		sent[sent_size++] = (char)(special ? *byte ^ 0x20 : *byte);
	}
	finish();
}

void
packet_say(const char *text)
{
	for (size_t left = strlen(text), size; left > 0;
	     left -= size, text += size) {
		size = MIN(left, 1024);
		packet_send_hex("O", text, size);
	}
}

bool
packet_take(const char **text, const char *word)
{
	if (strncmp(*text, word, strlen(word)) != 0)
		return false;
	*text += strlen(word);
	return true;
}

bool
packet_take_number(const char **text, uint64_t *number)
{
	int count = 0;

	for (*number = 0; digit(**text) >= 0; (*text)++, count++)
		*number = *number << 4 | (uint64_t)digit(**text);
	return count > 0 && count <= 16;
}

bool
packet_take_hex(const char **text, void *data, size_t size)
{
	for (unsigned char *byte = data; size-- > 0; *text += 2) {
		if (digit((*text)[0]) < 0 || digit((*text)[1]) < 0)
			return false;
		*byte++ =
		    (unsigned char)(digit((*text)[0]) * 16 + digit((*text)[1]));
	}
	return true;
}
