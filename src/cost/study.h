/*
 * A study is one run of `forkrev cost`: what it is asked to measure, and what
 * it finds.  The arguments become rows, one for each setup.  Then every method
 * is tried on every row, and the results are printed as tables, records or
 * charts.  This header declares each of those stages, under the name of its
 * file.
 */

#ifndef COST_STUDY_H
#define COST_STUDY_H

#include "trial.h"

#define STUDY_PIPES 4

enum chart { CHART_DIRTY, CHART_SIZE, CHART_MEMORY, CHARTS };

struct row {
	const char *sweep; /* rows of one sweep are neighbours */
	struct setup setup;
	struct result results[METHODS];
};

struct study {
	bool default_rows; /* no option has chosen the rows */
	int rounds;
	bool quiet;
	enum { AS_TEXT, AS_JSON, AS_CSV } format;
	const char *charts[CHARTS]; /* paths, or NULL */

	struct row *rows;
	size_t count;
	struct pipe_row {
		size_t size;
		struct result result;
	} pipes[STUDY_PIPES];
	size_t pipe_count;

	struct phrase system;
	double load; /* the load average before the first trial */
};

/* arguments.c: fill in the request and the rows, or end the command. */
void arguments_parse(struct study *study, int argc, char **argv);

/* rows.c */
void rows_add(struct study *study, const char *sweep, struct setup setup);
void rows_add_defaults(struct study *study);

/* The default size, lowered if memory is short. */
size_t rows_usual_size(void);

/* End the command if a row would not fit in memory. */
void rows_check(const struct study *study);

/*
 * The rows that differ from `row` along that axis alone, in rising order and
 * without repeats.  Free the list.
 */
const struct row **rows_along(const struct study *study, const struct row *row,
    enum axis axis, size_t *count);

/* supervise.c: run every trial.  False if one was killed. */
bool supervise_study(struct study *study);

/* tables.c, records.c */
void tables_print(const struct study *study);
void records_json(const struct study *study);
void records_csv(const struct study *study);

/* plots.c: say whether the rows can make a chart, and draw it. */
bool plots_possible(const struct study *study, enum chart chart);
void plots_draw(const struct study *study, enum chart chart);

#endif
