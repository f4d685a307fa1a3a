/*
 * The timeline as Chrome trace events.  A row of the picture is a thread there:
 * a track for each of thousands of processes could not be read.
 */

#include "../json.h"
#include "timeline.h"

static void
perfetto_event(const char *phase, const char *name, int row, int64_t time)
{
	json_open(NULL, '{');
	json_string("ph", phase);
	json_string("name", name);
	json_integer("pid", 1);
	json_integer("tid", row + 1);
	json_integer("ts", time / 1000);
}

static void
perfetto_name(const char *kind, int row, const char *name)
{
	perfetto_event("M", kind, row, 0);
	json_open("args", '{');
	json_string("name", name);
	json_close('}');
	json_close('}');
}

/* Both ends are rounded alike, so slices stay nested. */
static void
perfetto_slice(const char *name, int row, int64_t start, int64_t end)
{
	perfetto_event("X", name, row, start);
	json_integer("dur", end / 1000 - start / 1000);
}

static void
perfetto_life(const struct timeline *timeline, const struct life *life)
{
	static const char *const roles[ROLES] = { [ROLE_CALLER] = "caller",
		[ROLE_SNAPSHOT] = "process",
		[ROLE_REFERENCE] = "keeper",
		[ROLE_WORKER] = "worker" };
	static const char *const activities[ACTIVITIES] = { [ACTIVITY_ADVANCE] =
								"advance",
		[ACTIVITY_REVERSE] = "reverse",
		[ACTIVITY_COPY] = "journal",
		[ACTIVITY_FORK] = "fork" };
	struct stretch stretch = { 0 };

	perfetto_slice(roles[life->role], life->row, life->born, life->ended);
	json_open("args", '{');
	json_integer("pid", life->pid);
	json_integer("parent", life->parent);
	json_boolean("nested", life->nested);
	json_close('}');
	json_close('}');
	while (timeline_stretch(timeline, life, &stretch)) {
		perfetto_slice(activities[stretch.activity], life->row,
		    stretch.start, stretch.end);
		json_close('}');
	}
}

static void
perfetto_counter(const char *name, int64_t time, int64_t value, int64_t before)
{
	if (value == before)
		return;
	perfetto_event("C", name, 0, time);
	json_open("args", '{');
	json_integer("value", value);
	json_close('}');
	json_close('}');
}

void
perfetto_save(
    const struct timeline *timeline, const char *program, const char *path)
{
	struct instant last = { 0 };

	json_capture();
	json_open(NULL, '{');
	json_string("displayTimeUnit", "ms");
	json_open("otherData", '{');
	json_string("version", PACKAGE_STRING);
	json_string("thinned", timeline_thinning(timeline).text);
	json_close('}');
	json_open("traceEvents", '[');
	perfetto_name("process_name", 0, program);
	for (int row = 0; row < timeline->rows; row++)
		perfetto_name("thread_name", row, "row");
	for (size_t i = 0; i < timeline->life_count; i++)
		perfetto_life(timeline, &timeline->lives[i]);
	for (size_t i = 0; i < timeline->instant_count; i++) {
		const struct instant *at = &timeline->instants[i];

		perfetto_counter("step", at->time, at->step, last.step);
		perfetto_counter(
		    "journal snapshots", at->time, at->slots, last.slots);
		perfetto_counter("PSS bytes", at->time, at->bytes, last.bytes);
		last = *at;
	}
	json_close(']');
	json_close('}');
	json_save(path);
}
