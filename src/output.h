/* Standard output and result files.  A failure ends the command with 1. */

#ifndef OUTPUT_H
#define OUTPUT_H

#include <stdbool.h>
#include <stddef.h>

/* Flush standard output, and fail if anything written to it was lost. */
void output_flush(void);

/* Whether `path` is "-" or another name for standard output. */
bool output_is_standard(const char *path);

/* Fail now if output_save() could plainly not write there. */
void output_check(const char *path);

/* A regular file gets all the bytes, or stays as it was. */
void output_save(const char *path, const char *bytes, size_t size);

#endif
