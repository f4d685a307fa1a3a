#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "csv.h"

#define NO_BREAK_SPACE "\xc2\xa0"

void
csv_error(const struct csv *csv, long line, const char *format, ...)
{
	char reason[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(reason, sizeof reason, format, arguments);
	va_end(arguments);
	errx(1, "%s:%ld: %s", csv->name, line, reason);
}

/* Check a row that runs from `csv->next` to `end`, and move past it. */
static void
csv_pass(struct csv *csv, const char *end)
{
	if (end - csv->next > CSV_MOST_BYTES)
		csv_error(csv, csv->line, "the line is longer than %d bytes",
		    CSV_MOST_BYTES);
	for (; csv->next < end; csv->next++)
		csv->line += *csv->next == '\n';
	if (*end == '\n') {
		csv->next++;
		csv->line++;
	}
}

/*
 * A comment needs a space after its '#', or a spreadsheet's #N/A would pass for
 * one.
 */
bool
csv_skip(struct csv *csv)
{
	for (;;) {
		const char *end = csv->next;

		while (*end == ' ' || *end == '\t')
			end++;
		if (end[0] == '#' && (end[1] == ' ' || end[1] == '\n'))
			end += strcspn(end, "\n");
		if (*end != '\n' && *end != '\0')
			return true;
		csv_pass(csv, end);
		if (*end == '\0')
			return false;
	}
}

char
csv_separator(const struct csv *csv)
{
	const char *ranks = "\t;,", *best = ranks + strlen(ranks);
	bool quoted = false;

	for (const char *at = csv->next; *at != '\0' &&
	     (quoted || *at != '\n') && at - csv->next < CSV_MOST_BYTES;
	     at++) {
		const char *rank = strchr(ranks, *at);

		quoted ^= *at == '"';
		if (!quoted && rank != NULL && rank < best)
			best = rank;
	}
	return *best;
}

/* Terminate the field from `start` to `end`, without its outer blanks. */
static const char *
csv_trim(char *start, char *end)
{
	for (;;) {
		if (end > start && (end[-1] == ' ' || end[-1] == '\t'))
			end--;
		else if (end - start >= 2 &&
		    memcmp(end - 2, NO_BREAK_SPACE, 2) == 0)
			end -= 2;
		else
			break;
	}
	*end = '\0';
	while (strncmp(start += strspn(start, " \t"), NO_BREAK_SPACE, 2) == 0)
		start += 2;
	return start;
}

static void
csv_split(struct csv *csv, char separator, struct csv_row *row)
{
	const char *at = csv->next;
	char *start = row->bytes, *end = start;
	bool quoted = false, blank = true;
	int fields = 0;

	row->line = csv->line;
	row->count = 0;
	for (; at - csv->next <= CSV_MOST_BYTES; at++) {
		if (*at == '\0' ||
		    (!quoted && (*at == '\n' || *at == separator))) {
			row->fields[fields] = csv_trim(start, end);
			if (*row->fields[fields++] != '\0')
				row->count = fields;
			if (*at == '\0' || *at == '\n')
				break;
			start = ++end;
			blank = true;
		} else if (*at == '"' && quoted && at[1] == '"')
			*end++ = *at++;
		else if (*at == '"' && (quoted || blank)) {
			quoted = !quoted;
			blank = false;
		} else {
			blank = blank && *at == ' ';
			*end++ = *at;
		}
	}
	if (quoted)
		csv_error(csv, row->line, "a quote is not closed");
	csv_pass(csv, at);
}

bool
csv_read(struct csv *csv, char separator, struct csv_row *row)
{
	while (csv_skip(csv)) {
		csv_split(csv, separator, row);
		if (row->count > 0)
			return true;
	}
	return false;
}
