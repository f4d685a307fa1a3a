/*
 * Reading the fields of a packet of gdb's remote protocol.  A packet is text,
 * in which numbers and data are written in hexadecimal.
 *
 * Each packet_take function consumes its field from the front of *text, and
 * returns false if the field is not there.
 */

#ifndef DEBUG_PACKET_H
#define DEBUG_PACKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The most bytes in a packet, not counting its frame. */
#define PACKET_MOST 16384

bool packet_take(const char **text, const char *word);
bool packet_take_number(const char **text, uint64_t *number);
bool packet_take_hex(const char **text, void *data, size_t size);

/* The value of a hexadecimal digit, or -1 for any other character or EOF. */
int packet_digit(int character);

#endif
