/*
 * The log of the replies to a loop's calls.  The caller appends to it, and any
 * number of processes read it meanwhile.  The structure is shared by all of
 * them and holds the newest records; the older ones are in a file.
 */

#ifndef EFFECTS_REPLIES_H
#define EFFECTS_REPLIES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define REPLIES_TAIL ((size_t)256 << 10)

struct replies {
	_Atomic uint64_t length;
	_Atomic uint64_t spooled; /* the bytes before the tail */
	int file;
	int error; /* why there is no file */
	char tail[REPLIES_TAIL];
};

/* Where the file goes. */
const char *replies_folder(void);

/* On zeroed memory.  A file that cannot be made matters only once needed. */
void replies_open(struct replies *replies);
void replies_close(struct replies *replies);

/* These return false with errno.  A read must lie within one record. */
bool replies_append(struct replies *replies, const void *record, size_t size);
bool replies_read(
    const struct replies *replies, uint64_t offset, void *data, size_t size);

#endif
