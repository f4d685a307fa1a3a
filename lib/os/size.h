/* Sizes as text, for the library and the command alike. */

#ifndef OS_SIZE_H
#define OS_SIZE_H

#include <stdint.h>

#define SIZE_EXAMPLES "4096, 64M or 1.5G"

enum size_fault { SIZE_VALID, SIZE_MALFORMED, SIZE_BELOW_ONE, SIZE_TOO_LARGE };

/*
 * A decimal number such as 2, 1.5 or 1e9, and perhaps a unit such as M, MB or
 * MiB.  Units are powers of 1024, and a fraction of a byte is dropped.
 */
enum size_fault size_parse(const char *text, uint64_t *bytes);

/* "2.0 MiB", for messages. */
struct size_text {
	char text[16];
};
struct size_text size_format(uint64_t bytes);

#endif
