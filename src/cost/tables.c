/* A study as tables and sentences, for people to read. */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "../number.h"
#include "../table.h"
#include "breakeven.h"
#include "os/os.h"

#define MIB	  1048576.0
#define BUSY_LOAD 0.5 /* a load per processor that disturbs timings */

static const char *const axis_names[AXES] = { "size", "pattern", "huge", "live",
	"written" };

/* Format with three digits, but no exponent and nothing below a thousandth. */
static struct phrase
tables_figure(double value)
{
	if (isnan(value))
		return text_format("-");
	if (value == 0)
		return text_format("0");
	return text_format("%.*f",
	    (value < 99.95) + (value < 9.995) + (value < 0.9995), value);
}

static void
tables_time(struct table *table, double seconds)
{
	table_right(table, tables_figure(1000 * seconds).text);
}

static void
tables_bytes(struct table *table, double bytes)
{
	table_right(table, tables_figure(bytes / MIB).text);
}

static void
tables_total(struct table *table, const struct spread *total)
{
	double half = (total->high - total->low) / 2 / total->median;

	tables_time(table, total->median);
	table_right(
	    table, isnan(half) ? "-" : text_format("%.0f%%", 100 * half).text);
}

static void
tables_head(struct table *table, const char *const *names)
{
	for (; *names != NULL; names++)
		table_right(table, *names);
	table_end_row(table);
}

static void
tables_times(struct table *table, const struct result *result,
    const struct prediction *prediction)
{
	tables_time(table, result->pause.median);
	tables_time(table, result->later.median);
	tables_time(table, result->release.median);
	tables_total(table, &result->total);
	table_right(table,
	    isnan(result->faults.median) ?
		"-" :
		text_format("%.0f", result->faults.median).text);
	tables_bytes(table, result->copied);
	tables_bytes(table, prediction->copied);
}

static void
tables_memory(struct table *table, const struct result *result,
    const struct prediction *prediction)
{
	tables_bytes(table, result->rss);
	tables_bytes(table, result->pss);
	tables_bytes(table, prediction->held);
	tables_bytes(table, result->huge);
	tables_time(table, result->warmup);
	tables_time(table, result->close);
}

static const struct view {
	const char *title, *columns[9];
	void (*fill)(
	    struct table *, const struct result *, const struct prediction *);
} times = { "Each snapshot",
	{ "pause", "later", "release", "total", "+-", "faults", "copied",
	    "predicted" },
	tables_times },
  memory = { "In all",
	  { "sum RSS", "sum PSS", "predicted", "in huge", "warm-up", "close" },
	  tables_memory };

/* Print a sweep, with what its rows have in common as the heading. */
static void
tables_sweep(
    const struct view *view, const struct row *first, const struct row *end)
{
	struct table table = { 0 };
	unsigned varied = 0;

	for (const struct row *row = first; row < end; row++)
		varied |= setup_difference(&first->setup, &row->setup);
	printf("\n%s%s%s\n", view->title, varied != ALL_AXES ? ": " : "",
	    setup_describe(&first->setup, ~varied).text);
	for (enum axis axis = 0; axis < AXES; axis++) {
		if (varied & AXIS(axis))
			table_right(&table, axis_names[axis]);
	}
	table_left(&table, "method");
	tables_head(&table, view->columns);
	for (const struct row *row = first; row < end; row++) {
		for (int m = 0; m < METHODS; m++) {
			struct prediction prediction =
			    method_get(m)->predict(&row->setup);

			for (enum axis axis = 0; axis < AXES; axis++) {
				struct phrase value =
				    setup_value(&row->setup, axis);

				if (varied & AXIS(axis))
					table_right(
					    &table, m == 0 ? value.text : "");
			}
			table_left(&table, method_get(m)->name);
			view->fill(&table, &row->results[m], &prediction);
			table_end_row(&table);
		}
	}
	table_print(&table);
}

static void
tables_pipes(const struct study *study)
{
	struct table table = { 0 };

	puts("\nThrough a pipe to a child, until it answers");
	tables_head(&table,
	    (const char *const[]){ "size", "total", "+-", "MiB/s", NULL });
	for (size_t i = 0; i < study->pipe_count; i++) {
		const struct spread *total = &study->pipes[i].result.total;
		double size = (double)study->pipes[i].size;

		table_right(&table, number_bytes(size).text);
		tables_total(&table, total);
		tables_bytes(&table, size / total->median);
		table_end_row(&table);
	}
	table_print(&table);
}

static bool
tables_said(const struct study *study, const struct row *row, int method)
{
	for (const struct row *other = study->rows; other < row; other++) {
		if (strcmp(other->results[method].missing,
			row->results[method].missing) == 0)
			return true;
	}
	return false;
}

static void
tables_missing(const struct study *study)
{
	const char *gap = "\n";
	bool bytes = false, faults = false;

	for (size_t i = 0; i < study->count * METHODS; i++) {
		const struct row *row = &study->rows[i / METHODS];
		int method = (int)(i % METHODS);
		const struct result *result = &row->results[method];

		if (result->missing[0] == '\0') {
			bytes |= isnan(result->copied + result->pss);
			faults |= isnan(result->faults.median);
		} else if (!tables_said(study, row, method)) {
			printf("%sMissing (-) for %s: %s.\n", gap,
			    method_get(method)->name, result->missing);
			gap = "";
		}
	}
	for (size_t i = 0; i < study->pipe_count; i++) {
		if (study->pipes[i].result.missing[0] == '\0')
			continue;
		printf("%sMissing (-) for the pipe: %s.\n", gap,
		    study->pipes[i].result.missing);
		gap = "";
		break;
	}
	if (bytes || faults)
		printf("%sMissing (-): the kernel's accounts of %s cannot be "
		       "read here.\n",
		    gap,
		    !faults   ? "memory" :
			bytes ? "memory and faults" :
				"faults");
}

/* Explain RSS and PSS by the row in which their sums differ most. */
static void
tables_sharing(const struct study *study)
{
	const struct row *best = NULL;
	double widest = 0;

	for (size_t i = 0; i < study->count; i++) {
		const struct result *fork = &study->rows[i].results[FORK];

		if (fork->rss - fork->pss > widest) {
			widest = fork->rss - fork->pss;
			best = &study->rows[i];
		}
	}
	if (best == NULL)
		return;
	printf("\nRSS counts a shared page in each process that maps it; PSS "
	       "shares it out.\nFor forks (%s), RSS sums to %s MiB.\n"
	       "PSS sums to %s MiB; the state and the copied pages should take "
	       "%s MiB.\n",
	    setup_describe(&best->setup,
		AXIS(BY_SIZE) | AXIS(BY_SNAPSHOTS) | AXIS(BY_DIRTY))
		.text,
	    tables_figure(best->results[FORK].rss / MIB).text,
	    tables_figure(best->results[FORK].pss / MIB).text,
	    tables_figure(method_fork.predict(&best->setup).held / MIB).text);
}

static void
tables_breakevens(const struct study *study)
{
	for (size_t i = 0; i < study->count; i++) {
		const struct row *row = &study->rows[i];

		if (!breakeven_starts(study, row))
			continue;
		printf("\nConclusion for %s:\n",
		    setup_describe(&row->setup, ~AXIS(BY_DIRTY)).text);
		for (int method = 0; method < COPY; method++) {
			struct breakeven breakeven =
			    breakeven_find(study, row, method);

			printf("  here %s\n",
			    breakeven_words(&breakeven, method).text);
			if (breakeven.kind == BELOW)
				printf("    (interpolated between %g%% and "
				       "%g%%)\n",
				    100 * breakeven.low, 100 * breakeven.high);
		}
	}
	if (study->load > BUSY_LOAD * os_processors())
		printf("\nThe machine was busy (load %.1f), so the times may "
		       "be too high.\n",
		    study->load);
}

void
tables_print(const struct study *study)
{
	const struct row *first = study->rows, *last = first + study->count;

	printf("%s, %d processor%s, pages of %s\n\n", study->system.text,
	    os_processors(), os_processors() == 1 ? "" : "s",
	    number_bytes((double)setup_page()).text);
	puts("Times are medians in ms, in steady state; memory is in MiB.\n"
	     "Each round writes to the same places, unless the pattern is "
	     "moving.\n"
	     "  pause    to take the snapshot\n"
	     "  later    what it adds to the writes that follow, by page "
	     "faults\n"
	     "  release  to drop the oldest; the journal and the copy reuse "
	     "its memory\n"
	     "  +-       half the distance between the quartiles of the total");
	for (const struct row *end = first; end < last;) {
		first = end;
		while (end < last && strcmp(end->sweep, first->sweep) == 0)
			end++;
		tables_sweep(&times, first, end);
	}
	tables_sweep(&memory, first, last);
	tables_pipes(study);
	tables_missing(study);
	tables_sharing(study);
	tables_breakevens(study);
}
