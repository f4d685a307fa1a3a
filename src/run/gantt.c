/* The timeline as a picture: a bar for each process, above its parent. */

#include <inttypes.h>

#include "../svg.h"
#include "timeline.h"

#define ASLEEP "#cfcfcf"
#define GREEN  "#009e73"

/* In pixels: the part of the chart's height that bars cover, and one bar. */
#define BARS_HEIGHT 330.0
#define THICKEST    26.0

/* With more processes, the lines to their parents would hide the bars. */
#define MOST_LINKED 400

struct gantt {
	struct svg svg;
	const struct timeline *timeline;
	double unit, thickness;
};

static void
gantt_bar(struct gantt *gantt, int row, int64_t start, int64_t end)
{
	svg_move(&gantt->svg, (double)start / gantt->unit, row + 1);
	svg_line(&gantt->svg, (double)end / gantt->unit, row + 1);
}

static void
gantt_lives(struct gantt *gantt)
{
	const struct life *lives = gantt->timeline->lives;

	svg_path(&gantt->svg, "processes", ASLEEP, gantt->thickness, false);
	for (size_t i = 0; i < gantt->timeline->life_count; i++)
		gantt_bar(gantt, lives[i].row, lives[i].born, lives[i].ended);
	svg_path_end(&gantt->svg);
}

static void
gantt_work(struct gantt *gantt, enum activity activity, const char *name,
    const char *colour)
{
	const struct timeline *timeline = gantt->timeline;

	svg_path(&gantt->svg, name, colour, gantt->thickness, false);
	for (size_t i = 0; i < timeline->life_count; i++) {
		const struct life *life = &timeline->lives[i];
		struct stretch stretch = { 0 };

		while (timeline_stretch(timeline, life, &stretch)) {
			if (stretch.activity == activity)
				gantt_bar(gantt, life->row, stretch.start,
				    stretch.end);
		}
	}
	svg_path_end(&gantt->svg);
}

static void
gantt_links(struct gantt *gantt)
{
	const struct life *lives = gantt->timeline->lives;

	svg_path(&gantt->svg, "links", SVG_GREY, 0.6, false);
	for (size_t i = 0; i < gantt->timeline->life_count; i++) {
		double x = (double)lives[i].born / gantt->unit;
		size_t parent = i;

		while (parent > 0 && lives[parent - 1].pid != lives[i].parent)
			parent--;
		if (parent == 0)
			continue;
		svg_move(&gantt->svg, x, lives[parent - 1].row + 1);
		svg_line(&gantt->svg, x, lives[i].row + 1);
	}
	svg_path_end(&gantt->svg);
}

/* A journal's snapshots are no processes; they are a line on the same scale. */
static void
gantt_slots(struct gantt *gantt, int64_t most)
{
	const struct timeline *timeline = gantt->timeline;

	svg_path(&gantt->svg, "slots", SVG_GREY, 1, false);
	svg_move(&gantt->svg, 0, 0);
	for (size_t i = 0; i < timeline->instant_count; i++)
		svg_line(&gantt->svg,
		    (double)timeline->instants[i].time / gantt->unit,
		    (double)timeline->instants[i].slots);
	svg_path_end(&gantt->svg);
	svg_label(&gantt->svg, 0, (double)MAX(timeline->rows, most), 6, -8,
	    SVG_GREY,
	    text_format("the line: snapshots in journals, up to %" PRId64, most)
		.text);
}

void
gantt_save(
    const struct timeline *timeline, const char *program, const char *path)
{
	struct gantt gantt = { .timeline = timeline,
		.unit = timeline->end < 2000000000 ? 1e6 : 1e9 };
	struct phrase thinning = timeline_thinning(timeline);
	int64_t slots = 0;
	double height;

	for (size_t i = 0; i < timeline->instant_count; i++)
		slots = MAX(slots, timeline->instants[i].slots);
	height = (double)(MAX(timeline->rows, slots) + 1);
	gantt.thickness = MIN(THICKEST, BARS_HEIGHT / height);
	svg_begin(&gantt.svg,
	    text_format("The processes of %s", text_excerpt(program).text).text,
	    text_format("%" PRId64 " processes; their work is sampled%s%s",
		(int64_t)timeline->life_count + timeline->dropped,
		thinning.text[0] != '\0' ? ".  Thinned: " : "", thinning.text)
		.text,
	    (struct svg_axis){ gantt.unit < 1e9 ? "milliseconds" : "seconds",
		(double)MAX(timeline->end, 1) / gantt.unit, false },
	    (struct svg_axis){
		slots > 0 ? "processes (bars), snapshots (line)" : "processes",
		height, true });
	if (timeline->life_count <= MOST_LINKED)
		gantt_links(&gantt);
	gantt_lives(&gantt);
	gantt_work(&gantt, ACTIVITY_ADVANCE, "advance", SVG_BLUE);
	gantt_work(&gantt, ACTIVITY_REVERSE, "reverse", SVG_ORANGE);
	gantt_work(&gantt, ACTIVITY_COPY, "journal", GREEN);
	gantt_work(&gantt, ACTIVITY_FORK, "fork", GREEN);
	if (slots > 0)
		gantt_slots(&gantt, slots);
	svg_key(&gantt.svg, SVG_BLUE, false, "advance");
	svg_key(&gantt.svg, SVG_ORANGE, false, "turn or reverse");
	svg_key(&gantt.svg, GREEN, false, "copy, fork or pipe");
	svg_key(&gantt.svg, ASLEEP, false, "asleep, or not sampled");
	svg_save(&gantt.svg, path);
}
