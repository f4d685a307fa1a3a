/*
 * Every cost is read twice, with a decimal point and with a decimal comma.  A
 * reading drops out at the first cost that it cannot explain.  If the column
 * leaves a doubt about any cost, that is an error and never a guess.
 */

#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "../text.h"
#include "amount.h"
#include "costs.h"
#include "decode.h"
#include "layout.h"

#define MOST_STEPS 1000000
#define MOST_COST  1e100 /* so that no total overflows */

enum { POINT, COMMA };

struct reading {
	double *costs;
	bool possible;
	long ruled_out; /* the line that ruled it out, or 0 */
	bool sure_of_groups;
	long ambiguous; /* the first line that reads two ways, as 1,234 */
	struct phrase ambiguous_text;
};

struct column {
	struct reading readings[2];
	int64_t steps;
	long first_line;
	long first_number; /* the number before the first line's comma */
	bool numbered;
};

static void
costs_check(const struct csv *csv, long line, const char *text, double cost)
{
	if (cost < 0)
		csv_error(csv, line, "the cost '%s' is negative",
		    text_excerpt(text).text);
	if (cost > MOST_COST)
		csv_error(csv, line, "the cost '%s' is above %g",
		    text_excerpt(text).text, MOST_COST);
}

static void
costs_add(
    struct column *column, const struct csv *csv, long line, const char *text)
{
	struct amount both[] = { amount_parse(text, '.'),
		amount_parse(text, ',') };

	if (!both[POINT].valid && !both[COMMA].valid)
		csv_error(csv, line, "'%s' is not a %snumber",
		    text_excerpt(text).text,
		    amount_is_value(text) ? "finite " : "");
	for (int i = POINT; i <= COMMA; i++) {
		struct reading *reading = &column->readings[i];
		const struct reading *other = &column->readings[!i];

		if (!reading->possible)
			continue;
		if (!both[i].valid && !other->possible)
			csv_error(csv, line,
			    "'%s' does not fit the decimal %s of %s",
			    text_excerpt(text).text,
			    i == POINT ? "point" : "comma",
			    other->ruled_out == 0 ?
				"--decimal" :
				text_format("line %ld", other->ruled_out).text);
		if (!both[i].valid) {
			reading->possible = false;
			reading->ruled_out = line;
			continue;
		}
		costs_check(csv, line, text, both[i].value);
		reading->costs[column->steps] = both[i].value;
		if (both[i].grouped && !both[!i].valid)
			reading->sure_of_groups = true;
		else if (both[i].grouped && reading->ambiguous == 0) {
			reading->ambiguous = line;
			reading->ambiguous_text = text_excerpt(text);
		}
	}
}

/* Lines such as 1,5 2,8 3,4 may be a step's number and its cost. */
static void
costs_check_numbering(struct column *column, long line, const char *text)
{
	char *end;
	long number = strtol(text, &end, 10);

	if (column->steps == 0) {
		column->first_line = line;
		column->first_number = number;
		column->numbered = number == 0 || number == 1;
	}
	column->numbered = column->numbered && *end == ',' &&
	    number == column->first_number + column->steps;
}

static const char *
costs_field(const struct csv *csv, const struct layout *layout,
    const struct csv_row *row)
{
	if (layout->separator == ',' && row->count > layout->columns)
		csv_error(csv, row->line,
		    "%d columns where the first row has %d; put quotes "
		    "around a cost with a comma",
		    row->count, layout->columns);
	if (layout->column >= row->count || !*row->fields[layout->column])
		csv_error(
		    csv, row->line, "no cost in column %d", layout->column + 1);
	if (strcasecmp(row->fields[0], "total") == 0 ||
	    strcasecmp(row->fields[0], "sum") == 0)
		csv_error(csv, row->line, "'%s' is not a step; remove the row",
		    row->fields[0]);
	return row->fields[layout->column];
}

/* Choose between the two readings, when --decimal does not say. */
static int
costs_decide(const struct column *column, const struct csv *csv,
    const struct layout *layout)
{
	int choice = column->readings[POINT].possible ? POINT : COMMA;
	const struct reading *reading = &column->readings[choice];

	if (column->numbered && column->steps > 2 && !layout->header &&
	    layout->separator == '\0')
		csv_error(csv, column->first_line,
		    "ambiguous: the lines may be numbered, or have decimal "
		    "commas; give --column 2 or --decimal comma");
	/*
	 * Files with semicolons come from countries where 1.234 may mean 1234.
	 */
	if (reading->ambiguous == 0 && layout->separator == ';' &&
	    column->readings[COMMA].possible)
		reading = &column->readings[COMMA];
	if (reading->ambiguous != 0 && !reading->sure_of_groups)
		csv_error(csv, reading->ambiguous,
		    "'%s' is ambiguous: it may have decimals or thousands; "
		    "give --decimal comma or --decimal point",
		    reading->ambiguous_text.text);
	return choice;
}

const char *
costs_name(const char *path)
{
	return strcmp(path, "-") == 0 ? "standard input" : path;
}

double *
costs_read(const char *path, const char *wanted, char mark, int64_t *steps)
{
	char *file = decode_file(path, costs_name(path));
	struct csv csv = { costs_name(path), file, 1 };
	struct column column = { 0 };
	struct layout layout = layout_find(&csv, wanted);
	struct csv_row row;
	int choice = mark == ',' ? COMMA : POINT;

	for (int i = POINT; i <= COMMA; i++) {
		column.readings[i].possible = mark == '\0' || i == choice;
		column.readings[i].costs = calloc(MOST_STEPS, sizeof(double));
		if (column.readings[i].costs == NULL)
			err(1, "%s", csv.name);
	}
	for (; csv_read(&csv, layout.separator, &row); column.steps++) {
		const char *text = costs_field(&csv, &layout, &row);

		if (column.steps == MOST_STEPS)
			csv_error(
			    &csv, row.line, "more than %d costs", MOST_STEPS);
		costs_add(&column, &csv, row.line, text);
		costs_check_numbering(&column, row.line, text);
	}
	if (column.steps == 0)
		errx(1, "%s: no costs under the header", csv.name);
	if (mark == '\0')
		choice = costs_decide(&column, &csv, &layout);

	free(file);
	free(column.readings[!choice].costs);
	*steps = column.steps;
	return column.readings[choice].costs;
}
