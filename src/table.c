#include <bsd/stdlib.h>
#include <err.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "table.h"

#define GAP 2

struct cell {
	char *text;
	size_t column;
	bool left;
};

static void
table_add(struct table *table, const char *text, bool left)
{
	struct cell cell = { strdup(text), table->column++, left };

	table->cells =
	    reallocarray(table->cells, table->count + 1, sizeof cell);
	if (table->cells == NULL || cell.text == NULL)
		err(1, "cannot make a table");
	table->cells[table->count++] = cell;
}

void
table_right(struct table *table, const char *text)
{
	table_add(table, text, false);
}

void
table_left(struct table *table, const char *text)
{
	table_add(table, text, true);
}

void
table_end_row(struct table *table)
{
	table->column = 0;
}

static int
table_width(const struct table *table, size_t column)
{
	size_t width = 0;

	for (size_t i = 0; i < table->count; i++) {
		const struct cell *cell = &table->cells[i];

		if (cell->column == column && strlen(cell->text) > width)
			width = strlen(cell->text);
	}
	return (int)width;
}

void
table_print(struct table *table)
{
	int owed = 0; /* Spaces wait for text, so that no line ends in them. */

	for (size_t i = 0; i < table->count; i++) {
		const struct cell *cell = &table->cells[i];
		int slack =
		    table_width(table, cell->column) - (int)strlen(cell->text);

		printf(
		    "%*s%s", owed + (cell->left ? 0 : slack), "", cell->text);
		owed = GAP + (cell->left ? slack : 0);
		if (i + 1 == table->count || cell[1].column == 0) {
			putchar('\n');
			owed = 0;
		}
	}
	for (size_t i = 0; i < table->count; i++)
		free(table->cells[i].text);
	free(table->cells);
	*table = (struct table){ 0 };
}
