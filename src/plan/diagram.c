/* The schedule diagram as SVG, after Figure 1 of Griewank and Walther (2000).
 */

#include <math.h>
#include <stdlib.h>

#include "../svg.h"
#include "show.h"
#include "trace.h"

static void
diagram_advances(struct svg *svg, const struct trace *trace, double width)
{
	const struct stroke *last = NULL;

	svg_path(svg, "advances", SVG_INK, width, false);
	for (size_t i = 0; i < trace->count; i++) {
		const struct stroke *stroke = &trace->strokes[i];

		if (stroke->kind != FORKREV_PLAN_ADVANCE)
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
diagram_reversals(struct svg *svg, const struct trace *trace, double width)
{
	svg_path(svg, "reversals", SVG_ORANGE, width, false);
	for (size_t i = 0; i < trace->count; i++) {
		const struct stroke *stroke = &trace->strokes[i];
		double step = (double)stroke->step;

		if (stroke->kind != FORKREV_PLAN_REVERSE)
			continue;
		svg_move(svg, stroke->start, step);
		svg_line(svg, (stroke->start + stroke->end) / 2, step + 1);
		svg_line(svg, stroke->end, step);
	}
	svg_path_end(svg);
}

static void
diagram_snapshots(struct svg *svg, const struct trace *trace, double width)
{
	const struct stroke *end = trace->strokes + trace->count, *stroke;

	svg_path(svg, "snapshots", SVG_BLUE, width, false);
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
			    1.8 * width, SVG_BLUE);
	}
}

void
diagram_save(const struct request *request, struct forkrev_plan *plan,
    const struct figures *figures)
{
	struct trace trace = trace_plan(plan, request->costs);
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
	svg_begin(&svg, title.text, subtitle.text, across, up);
	diagram_advances(&svg, &trace, width);
	diagram_snapshots(&svg, &trace, width);
	diagram_reversals(&svg, &trace, fmax(width, 1.5));
	svg_key(&svg, SVG_INK, false, "advance");
	svg_key(&svg, SVG_BLUE, false, "snapshot held");
	svg_key(&svg, SVG_ORANGE, false, "record and reverse");
	svg_save(&svg, request->svg);
	free(trace.strokes);
}
