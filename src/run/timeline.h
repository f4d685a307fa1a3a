/*
 * The run in time, in bounded memory.  When a table is full, every other look
 * is dropped, or the processes with the shortest lives.  Times are nanoseconds
 * from the start.
 */

#ifndef RUN_TIMELINE_H
#define RUN_TIMELINE_H

#include "../text.h"
#include "report/channel.h"

#define TIMELINE_LIVES	  8192
#define TIMELINE_INSTANTS 8192
#define TIMELINE_GLIMPSES (4 * (size_t)CHANNEL_PROCESSES)

struct life {
	int64_t serial, born, ended;
	pid_t pid, parent;
	enum role role;
	bool nested;
	int row; /* the lowest that was free at its birth, from 0 */
};

/* One look at all loops. */
struct instant {
	int64_t time, step, slots, bytes;
};

/* A process that was not asleep at an instant. */
struct glimpse {
	int64_t serial;
	size_t instant;
	enum activity activity;
};

struct timeline {
	struct life lives[TIMELINE_LIVES];
	struct instant instants[TIMELINE_INSTANTS];
	struct glimpse glimpses[TIMELINE_GLIMPSES];
	size_t life_count, instant_count, glimpse_count;
	int64_t looks, halvings;
	int64_t dropped,
	    shortest; /* processes left out; the shortest life kept */
	int64_t end;
	int rows;
};

/* These accept NULL.  The glimpses of a look come before its instant. */
void timeline_add_life(struct timeline *timeline, const struct life *life);
void timeline_add_glimpse(
    struct timeline *timeline, int64_t serial, enum activity activity);
void timeline_add_instant(
    struct timeline *timeline, const struct instant *instant);

/* Sort the lives by birth and give them rows; then the rest may be used. */
void timeline_close(struct timeline *timeline);

struct stretch {
	int64_t start, end;
	enum activity activity;
	size_t next; /* 0 to begin with */
};

/* The next stretch of one kind of work in a life; false after the last. */
bool timeline_stretch(const struct timeline *timeline, const struct life *life,
    struct stretch *stretch);

/* What was thinned out, or "". */
struct phrase timeline_thinning(const struct timeline *timeline);

void gantt_save(
    const struct timeline *timeline, const char *program, const char *path);
void perfetto_save(
    const struct timeline *timeline, const char *program, const char *path);

#endif
