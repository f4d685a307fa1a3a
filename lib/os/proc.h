/* Reading Linux's /proc and /sys without malloc. */

#ifndef OS_PROC_H
#define OS_PROC_H

#include <stdbool.h>
#include <stdint.h>

/* Visit each line, without its newline; false if the file cannot be read. */
bool proc_lines(const char *path, void (*visit)(char *, void *), void *data);

/* The number after `key` at the start of a line; "" takes any line. */
bool proc_number(const char *path, const char *key, uint64_t *number);

/* Visit the numbered entries of a folder; false if it cannot be read. */
bool proc_entries(const char *path, void (*visit)(int, void *), void *data);

#endif
