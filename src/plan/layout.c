#include <bsd/string.h>
#include <err.h>
#include <stdlib.h>
#include <strings.h>

#include "../text.h"
#include "../usage.h"
#include "amount.h"
#include "layout.h"

#define MOST_TITLES 10

static bool
layout_is_data(const struct csv_row *row)
{
	for (int i = 0; i < row->count; i++) {
		if (amount_is_value(row->fields[i]))
			return true;
	}
	return row->count == 1 && amount_is_attempt(row->fields[0]);
}

/* Read a row with the separator that it shows, unless one was `declared`. */
static bool
layout_probe(
    struct csv *csv, char declared, char *separator, struct csv_row *row)
{
	if (!csv_skip(csv))
		return false;
	*separator = declared;
	if (declared == '\0')
		*separator = csv_separator(csv);
	return csv_read(csv, *separator, row);
}

/*
 * Pass Excel's first line "sep=;", and return the separator that it declares.
 */
static char
layout_declared(struct csv *csv)
{
	const char *at = csv->next;

	if (strncmp(at, "sep=", 4) != 0 || at[4] == '\0' || at[4] == '\n' ||
	    at[5] != '\n')
		return '\0';
	csv->next += 6;
	csv->line++;
	return at[4];
}

/*
 * Text is a title if a header follows that is wider or set apart.  Any other
 * text under a header may be a mistyped cost, and must not be dropped.
 */
static bool
layout_is_title(struct csv after, char declared, const struct csv_row *row)
{
	struct csv_row next;
	char separator;

	return !layout_is_data(row) &&
	    layout_probe(&after, declared, &separator, &next) &&
	    !layout_is_data(&next) &&
	    (next.count > row->count || next.line > row->line + 1);
}

/* The one field with this name; -1 if there is none. */
static int
layout_named(const struct csv *csv, const struct csv_row *row, const char *name)
{
	int found = -1;

	for (int i = 0; i < row->count; i++) {
		if (strcasecmp(row->fields[i], name) != 0)
			continue;
		if (found >= 0)
			csv_error(csv, row->line,
			    "columns %d and %d are both called '%s'; give "
			    "--column a number",
			    found + 1, i + 1, text_excerpt(name).text);
		found = i;
	}
	return found;
}

static _Noreturn void
layout_ask(const struct csv *csv, const struct csv_row *row, const char *column)
{
	char list[512] = "";

	for (int i = 0; i < row->count; i++)
		strlcat(list,
		    text_format("%s%d '%s'", i > 0 ? ", " : "", i + 1,
			text_excerpt(row->fields[i]).text)
			.text,
		    sizeof list);
	if (column != NULL)
		usage_value("--column", column, "%s:%ld has only %s", csv->name,
		    row->line, list);
	usage_error("%s:%ld: choose the costs with --column: %s", csv->name,
	    row->line, list);
}

static int
layout_column(
    const struct csv *csv, const struct csv_row *row, const char *column)
{
	int found = 0;

	if (column == NULL) {
		while (*row->fields[found] == '\0')
			found++;
		if (found + 1 < row->count &&
		    (found = layout_named(csv, row, "cost")) < 0)
			found = layout_named(csv, row, "costs");
	} else if (column[strspn(column, "0123456789")] == '\0') {
		long number = strtol(column, NULL, 10);

		found = number <= row->count ? (int)number - 1 : -1;
	} else
		found = layout_named(csv, row, column);
	if (found < 0)
		layout_ask(csv, row, column);
	return found;
}

struct layout
layout_find(struct csv *csv, const char *column)
{
	char declared = layout_declared(csv);
	struct layout layout;
	struct csv_row row;
	struct csv before;
	const char *field;
	int titles = 0;

	do {
		before = *csv;
		if (!layout_probe(csv, declared, &layout.separator, &row))
			errx(1, "%s: no costs in it", csv->name);
	} while (
	    titles++ < MOST_TITLES && layout_is_title(*csv, declared, &row));

	/* Unless a column is asked for, a line such as 1,5 is one number. */
	if (layout.separator == ',' && declared == '\0' && column == NULL) {
		struct csv again = before;

		if (csv_read(&again, '\0', &row) &&
		    amount_is_value(row.fields[0]))
			layout.separator = '\0';
		again = before;
		csv_read(&again, layout.separator, &row);
	}

	layout.columns = row.count;
	layout.column = layout_column(csv, &row, column);
	field = row.fields[layout.column];
	if (amount_is_value(field))
		layout.header = false;
	else if (column != NULL && strcasecmp(field, column) == 0)
		layout.header = true;
	else
		layout.header =
		    !layout_is_data(&row) && !amount_is_attempt(field);
	if (!layout.header)
		*csv = before;
	return layout;
}
