/* The diagrams of Griewank and Walther (2000), Figures 1 and 2, as SVG. */

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "../svg.h"
#include "show.h"
#include "trace.h"

#define HELD_GREY "#a8a8a8"

/* The most workers whose labels fit beside the chart. */
#define MOST_LABELS 24

/*
 * A worker's colour.  The first few suit colour-blind readers, and the rest go
 * round the hues.
 */
static struct phrase
diagram_colour(int worker)
{
	static const char *const first[] = { SVG_INK, SVG_BLUE, "#009e73",
		"#cc79a7", "#e69f00", "#56b4e9" };
	double hue = 2.4 * worker;

	if ((size_t)worker < sizeof first / sizeof *first)
		return text_format("%s", first[worker]);
	return text_format("#%02x%02x%02x", (unsigned)(105 + 90 * cos(hue)),
	    (unsigned)(95 + 80 * cos(hue + 2.1)),
	    (unsigned)(115 + 100 * cos(hue + 4.2)));
}

static void
diagram_advances(
    struct svg *svg, const struct trace *trace, int worker, double width)
{
	const struct stroke *last = NULL;

	svg_path(svg, "advances", diagram_colour(worker).text, width, false);
	for (size_t i = 0; i < trace->count; i++) {
		const struct stroke *stroke = &trace->strokes[i];

		if (stroke->kind != FORKREV_PLAN_ADVANCE ||
		    stroke->worker != worker)
			continue;
		if (last == NULL || last->step + 1 != stroke->step ||
		    last->end < stroke->start)
			svg_move(svg, stroke->start, (double)stroke->step);
		svg_line(svg, stroke->end, (double)stroke->step + 1);
		last = stroke;
	}
	svg_path_end(svg);
}

static void
diagram_reversals(
    struct svg *svg, const struct trace *trace, bool hooks, double width)
{
	svg_path(svg, "reversals", SVG_ORANGE, width, false);
	for (size_t i = 0; i < trace->count; i++) {
		const struct stroke *stroke = &trace->strokes[i];
		double step = (double)stroke->step;

		if (stroke->kind != FORKREV_PLAN_REVERSE)
			continue;
		svg_move(svg, stroke->start, hooks ? step : step + 1);
		if (hooks)
			svg_line(
			    svg, (stroke->start + stroke->end) / 2, step + 1);
		svg_line(svg, stroke->end, step);
	}
	svg_path_end(svg);
}

static void
diagram_snapshots(struct svg *svg, const struct trace *trace,
    const char *colour, double width)
{
	const struct stroke *end = trace->strokes + trace->count, *stroke;

	svg_path(svg, "snapshots", colour, width, false);
	for (stroke = trace->strokes; stroke < end; stroke++) {
		if (stroke->kind == FORKREV_PLAN_SAVE) {
			svg_move(svg, stroke->start, (double)stroke->step);
			svg_line(svg, stroke->end, (double)stroke->step);
		}
	}
	svg_path_end(svg);
	if (width < 1) /* Dots would hide so fine a picture. */
		return;
	for (stroke = trace->strokes; stroke < end; stroke++) {
		if (stroke->kind == FORKREV_PLAN_SAVE)
			svg_dot(svg, stroke->start, (double)stroke->step,
			    1.8 * width, colour);
	}
}

static void
diagram_alone(struct svg *svg, const struct trace *trace, double width)
{
	diagram_advances(svg, trace, 0, width);
	diagram_snapshots(svg, trace, SVG_BLUE, width);
	diagram_reversals(svg, trace, true, fmax(width, 1.5));
	svg_key(svg, SVG_INK, false, "advance");
	svg_key(svg, SVG_BLUE, false, "snapshot held");
	svg_key(svg, SVG_ORANGE, false, "record and reverse");
}

static void
diagram_workers(
    struct svg *svg, const struct trace *trace, int workers, double width)
{
	diagram_snapshots(svg, trace, HELD_GREY, 0.7 * width);
	for (int i = 0; i < workers; i++) {
		/*
		 * The first worker's line is wider, so that a worker that runs
		 * along with the first pass shows inside it.
		 */
		diagram_advances(svg, trace, i, i == 0 ? 2 * width : width);
		if (i <= MOST_LABELS)
			svg_label(svg, svg->across.most, svg->up.most, 10,
			    10 + 17 * i, diagram_colour(i).text,
			    i < MOST_LABELS ? text_format("worker %d", i).text :
					      "and more");
	}
	diagram_reversals(svg, trace, false, 1.5 * width);
	svg_key(svg, SVG_INK, false, "advance, by worker");
	svg_key(svg, HELD_GREY, false, "snapshot held");
	svg_key(svg, SVG_ORANGE, false, "worker 0 reverses");
}

void
diagram_save(const struct request *request, struct forkrev_plan *plan,
    const struct figures *figures)
{
	struct trace trace = trace_plan(plan, request->costs, request->reverse);
	double width = fmax(0.9, fmin(2, 16 / sqrt((double)request->steps)));
	struct svg_axis across = { "time, in steps", trace.time, true };
	struct svg_axis up = { "step", (double)request->steps, true };
	struct phrase title =
	    text_format("%s: %s", text_excerpt(figures->schedule).text,
		show_noun(request->steps, "step").text);
	struct phrase subtitle = text_format("%s, %s, %s",
	    show_noun(figures->snapshots, "snapshot").text,
	    show_noun(figures->advances, "advance").text,
	    show_noun(figures->repetitions, "repetition").text);
	struct svg svg;

	if (request->costs != NULL) {
		subtitle = text_format("%s; cost %s by %s", subtitle.text,
		    show_cost(figures->cost).text,
		    text_excerpt(request->costs_name).text);
		across = (struct svg_axis){ "time, in the unit of the costs",
			isnormal(trace.time) ? trace.time : 1, false };
	}
	if (request->reverse > 0) {
		subtitle =
		    text_format("%s, %" PRId64
				" process%s, %s; time %s with a reversal as %s",
			show_noun(figures->workers, "worker").text,
			figures->processes, figures->processes == 1 ? "" : "es",
			show_noun(figures->advances, "advance").text,
			show_cost(figures->time).text,
			show_cost(request->reverse).text);
		across.label = "time, in advances";
	}
	svg_begin(&svg, title.text, subtitle.text, across, up);
	if (request->reverse > 0)
		diagram_workers(&svg, &trace, (int)figures->workers, width);
	else
		diagram_alone(&svg, &trace, width);
	svg_save(&svg, request->svg);
	free(trace.strokes);
}
