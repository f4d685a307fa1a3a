/* The framing of gdb's remote protocol. */

#ifndef DEBUG_PACKET_H
#define DEBUG_PACKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PACKET_MOST 16384

void packet_open(int in, int out);
void packet_stop_acknowledging(void);

/* The next sound packet, as a string; NULL when the connection has closed. */
char *packet_receive(void);

/* Whether Ctrl-C has come since that packet, or the connection has closed. */
bool packet_interrupted(void);

void packet_send(const char *text);

/* A prefix, and then the bytes in hex or escaped.  They must fit a packet. */
void packet_send_hex(const char *prefix, const void *data, size_t size);
void packet_send_binary(const char *prefix, const void *data, size_t size);

/* Text for gdb's console. */
void packet_say(const char *text);

/* These take from the front of *text, and return false if it is not there. */
bool packet_take(const char **text, const char *word);
bool packet_take_number(const char **text, uint64_t *number);
bool packet_take_hex(const char **text, void *data, size_t size);

#endif
