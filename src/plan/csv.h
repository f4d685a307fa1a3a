/*
 * The rows of a decoded file, split into fields as RFC 4180 has it.  The reader
 * is only a place in the text, and is told the separator for each row, so a
 * caller can look ahead and try several.
 */

#ifndef PLAN_CSV_H
#define PLAN_CSV_H

#include <stdbool.h>

#define CSV_MOST_BYTES 4096 /* the longest row */

/* A place in the file.  Copy the struct to come back to the same place. */
struct csv {
	const char *name;
	const char *next;
	long line; /* the number of the line that `next` is in */
};

struct csv_row {
	long line;
	int count; /* up to the last field that is not empty */
	const char *fields[CSV_MOST_BYTES + 1];
	char bytes[CSV_MOST_BYTES + 1];
};

/* Pass blank lines and comments.  Returns whether there is another row. */
bool csv_skip(struct csv *csv);

/* The first of tab, semicolon and comma that the next row has; or '\0'. */
char csv_separator(const struct csv *csv);

/* The next row that is not empty, trimmed and unquoted; false at the end. */
bool csv_read(struct csv *csv, char separator, struct csv_row *row);

/* Report an error at a line of the file, and end the command with status 1. */
_Noreturn void csv_error(const struct csv *csv, long line, const char *format,
    ...) __attribute__((format(printf, 3, 4)));

#endif
