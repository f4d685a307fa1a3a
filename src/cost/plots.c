/*
 * The three charts of a study.  Each shows the first rows that differ along its
 * axis alone.
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../svg.h"
#include "breakeven.h"

#define MIB   1048576.0
#define GREEN "#009e73"

static const enum axis axes[CHARTS] = { BY_DIRTY, BY_SIZE, BY_SNAPSHOTS };

enum quantity { TOTAL_TIME, PAUSE_TIME, SUMMED_RSS, SUMMED_PSS, PREDICTED };

static const struct curve {
	const char *name, *colour;
	int method;
	enum quantity quantity;
	bool dashed;
} curves[CHARTS][5] = {
	{
	    { "fork", SVG_BLUE, FORK, TOTAL_TIME, false },
	    { "journal", GREEN, JOURNAL, TOTAL_TIME, false },
	    { "copy", SVG_ORANGE, COPY, TOTAL_TIME, false },
	    { "fork, the pause alone", SVG_BLUE, FORK, PAUSE_TIME, true },
	},
	{
	    { "fork", SVG_BLUE, FORK, PAUSE_TIME, false },
	    { "journal", GREEN, JOURNAL, PAUSE_TIME, false },
	    { "copy", SVG_ORANGE, COPY, PAUSE_TIME, false },
	},
	{
	    { "summed RSS", SVG_ORANGE, FORK, SUMMED_RSS, false },
	    { "summed PSS", SVG_BLUE, FORK, SUMMED_PSS, false },
	    { "predicted", SVG_INK, FORK, PREDICTED, true },
	},
};

struct plot {
	enum chart chart;
	const struct row **rows;
	size_t count;
	struct svg svg;
};

static double
plots_x(const struct plot *plot, size_t i)
{
	const struct setup *setup = &plot->rows[i]->setup;

	if (plot->chart == CHART_DIRTY)
		return 100 * setup->dirty;
	if (plot->chart == CHART_SIZE)
		return (double)setup->size / MIB;
	return setup->snapshots;
}

static struct spread
plots_y(const struct curve *curve, const struct row *row)
{
	const struct result *result = &row->results[curve->method];
	struct spread time =
	    curve->quantity == TOTAL_TIME ? result->total : result->pause;
	double bytes = result->rss;

	if (curve->quantity <= PAUSE_TIME)
		return (struct spread){ 1000 * time.median, 1000 * time.low,
			1000 * time.high };
	if (curve->quantity == SUMMED_PSS)
		bytes = result->pss;
	if (curve->quantity == PREDICTED)
		bytes = method_get(curve->method)->predict(&row->setup).held;
	return (struct spread){ bytes / MIB, bytes / MIB, bytes / MIB };
}

/* Choose the chart's rows.  If this succeeds, free plot->rows afterwards. */
static bool
plots_choose(struct plot *plot, const struct study *study)
{
	for (size_t i = 0; i < study->count; i++) {
		plot->rows = rows_along(
		    study, &study->rows[i], axes[plot->chart], &plot->count);
		/* A logarithmic axis has no place for 0. */
		if (plots_x(plot, 0) == 0)
			memmove(plot->rows, plot->rows + 1,
			    --plot->count * sizeof(const struct row *));
		if (plot->count >= 2)
			return true;
		free(plot->rows);
	}
	return false;
}

bool
plots_possible(const struct study *study, enum chart chart)
{
	struct plot plot = { .chart = chart };

	if (!plots_choose(&plot, study))
		return false;
	free(plot.rows);
	return true;
}

static struct svg_axis
plots_decades(const char *label, double least, double most, double *origin)
{
	if (!(least <= most))
		least = most = 1;
	*origin = pow(10, floor(log10(least)));
	return (struct svg_axis){ .label = label,
		.most = fmax(10 * *origin, pow(10, ceil(log10(most)))) };
}

static void
plots_begin(struct plot *plot, const struct study *study)
{
	static const char *const titles[CHARTS] = {
		"What one snapshot costs, from taking it to releasing it",
		"How long the program stands still for a snapshot",
		"The memory of a process and its forked snapshots"
	};
	double first = plots_x(plot, 0), last = plots_x(plot, plot->count - 1);
	double least = INFINITY, most = 0;
	struct svg_axis across = {
		.label = "live snapshots", .most = last, .whole = true
	};
	struct svg_axis up = { .label = "MiB" };
	struct svg_origin origin = { 0, 0 };

	for (const struct curve *c = curves[plot->chart]; c->name != NULL;
	     c++) {
		for (size_t i = 0; i < plot->count; i++) {
			struct spread y = plots_y(c, plot->rows[i]);

			least = y.low > 0 ? fmin(least, y.low) : least;
			most = fmax(most, y.high);
		}
	}
	up.most = 1.05 * most;
	if (plot->chart != CHART_MEMORY) {
		across = plots_decades(plot->chart == CHART_DIRTY ?
			"state written between snapshots (%)" :
			"size of the state (MiB)",
		    first, last, &origin.x);
		up = plots_decades("milliseconds (median and quartiles)", least,
		    most, &origin.y);
	}
	svg_begin_at(&plot->svg, titles[plot->chart],
	    text_format("%s; %s",
		setup_describe(&plot->rows[0]->setup, ~AXIS(axes[plot->chart]))
		    .text,
		study->system.text)
		.text,
	    across, up, origin);
}

static void
plots_curve(struct plot *plot, const struct curve *curve)
{
	struct svg *svg = &plot->svg;
	bool joined = false, any = false;

	svg_path(svg, "curve", curve->colour, 2, curve->dashed);
	for (size_t i = 0; i < plot->count; i++) {
		double y = plots_y(curve, plot->rows[i]).median;

		if (y > 0)
			(joined ? svg_line : svg_move)(
			    svg, plots_x(plot, i), y);
		any |= joined = y > 0;
	}
	svg_path_end(svg);
	for (size_t i = 0; i < plot->count && !curve->dashed; i++) {
		struct spread y = plots_y(curve, plot->rows[i]);

		if (!(y.low > 0))
			continue;
		svg_dot(svg, plots_x(plot, i), y.median, 3, curve->colour);
		svg_path(svg, "spread", curve->colour, 1.5, false);
		svg_move(svg, plots_x(plot, i), y.low);
		svg_line(svg, plots_x(plot, i), y.high);
		svg_path_end(svg);
	}
	svg_key(svg, curve->colour, curve->dashed,
	    text_format("%s%s", curve->name, any ? "" : " (missing)").text);
}

/* The words go in the top left corner, which rising curves leave free. */
static void
plots_breakeven(struct plot *plot, const struct study *study, int method)
{
	struct breakeven breakeven =
	    breakeven_find(study, plot->rows[0], method);
	const char *colour = curves[CHART_DIRTY][method].colour;
	struct svg *svg = &plot->svg;
	double x = 100 * breakeven.fraction;

	svg_label(svg, svg->origin.x, svg->up.most, 10, 20 + 18 * method,
	    colour,
	    text_format("Here %s.", breakeven_words(&breakeven, method).text)
		.text);
	if (!(x >= svg->origin.x))
		return;
	svg_path(svg, "break-even", colour, 1, true);
	svg_move(svg, x, svg->origin.y);
	svg_line(
	    svg, x, svg->up.most * pow(svg->origin.y / svg->up.most, 0.12));
	svg_path_end(svg);
	svg_label(svg, x, svg->origin.y, 2 * x > svg->across.most ? -90 : 5,
	    -8 - 18 * method, colour,
	    text_format(
		"even at %s", breakeven_percent(breakeven.fraction).text)
		.text);
}

void
plots_draw(const struct study *study, enum chart chart)
{
	struct plot plot = { .chart = chart };

	if (!plots_choose(&plot, study))
		return;
	plots_begin(&plot, study);
	for (const struct curve *c = curves[chart]; c->name != NULL; c++)
		plots_curve(&plot, c);
	for (int method = 0; method < COPY && chart == CHART_DIRTY; method++)
		plots_breakeven(&plot, study, method);
	svg_save(&plot.svg, study->charts[chart]);
	free(plot.rows);
}
