#include <inttypes.h>
#include <math.h>

#include "../svg.h"
#include "curves.h"
#include "show.h"

#define FAINT	       "#9aa5ad"
#define FIGURE_DECADES 7 /* the paper's curves go up to 1e7 */
#define LEAST_EDGE     30

/* Draw the part of a curve that lies in the square from 0 to `edge`. */
static void
curves_draw(struct svg *svg, int64_t height, int edge, bool chosen)
{
	double before = 0;

	svg_path(svg, chosen ? "front" : "decade", chosen ? SVG_BLUE : FAINT,
	    chosen ? 2.5 : 1.2, false);
	for (int i = 0; i <= edge; i++) {
		double space = pareto_best(height, i).space;

		if (space <= edge && before > edge)
			svg_move(
			    svg, i - (edge - space) / (before - space), edge);
		if (space <= edge && i == 0)
			svg_move(svg, i, space);
		else if (space <= edge)
			svg_line(svg, i, space);
		before = space;
	}
	svg_path_end(svg);
}

/*
 * Draw the curves for powers of ten, labelled in the margin where there is
 * room.
 */
static void
curves_decades(struct svg *svg, int decades, int edge)
{
	double labelled = -edge;
	int64_t height = 1;

	for (int power = 1; power <= decades; power++) {
		double space = pareto_best(height *= 10, edge).space;

		curves_draw(svg, height, edge, false);
		if (space - labelled >= edge / 34.0) {
			svg_label(svg, edge, space, 8, 4, SVG_GREY,
			    text_format("h = 1e%d", power).text);
			labelled = space;
		}
	}
}

void
curves_save(const char *path, int64_t height, const struct pareto_point *best)
{
	int decades = (int)fmax(FIGURE_DECADES, ceil(log10((double)height)));
	int edge = (int)fmax(
	    LEAST_EDGE, 2 * (double)pareto_balanced(height).repetitions);
	struct svg svg;

	svg_begin(&svg,
	    text_format("Space and time for height %" PRId64, height).text,
	    text_format("%s: %s and a recording of %.4g states, %.4g in all",
		show_noun(best->repetitions, "repetition").text,
		show_noun(best->snapshots, "snapshot").text, best->recording,
		best->space)
		.text,
	    (struct svg_axis){ "repetitions", edge, true },
	    (struct svg_axis){
		"space: snapshots + recording, in states", edge, true });

	svg_path(&svg, "diagonal", FAINT, 1, true);
	svg_move(&svg, 0, 0);
	svg_line(&svg, edge, edge);
	svg_path_end(&svg);
	curves_decades(&svg, decades, edge);
	curves_draw(&svg, height, edge, true);
	for (int i = 0; i <= edge; i++) {
		double space = pareto_best(height, i).space;

		if (space <= edge)
			svg_dot(&svg, i, space, i == best->repetitions ? 6 : 3,
			    i == best->repetitions ? SVG_ORANGE : SVG_BLUE);
	}
	svg_key(&svg, SVG_BLUE, false, "this height");
	svg_key(&svg, FAINT, false, "other heights h");
	svg_key(&svg, FAINT, true, "space = repetitions");
	svg_save(&svg, path);
}
