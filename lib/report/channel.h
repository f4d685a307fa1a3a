/*
 * The channel is a file that `forkrev run` shares with the loops below it.  An
 * outermost loop keeps its summary there, and each of its processes has a slot
 * that says what it is doing.  So the command can look whenever it likes, and a
 * step does no extra work.
 *
 * The file is a struct channel and then, in whole pages, a summary for each
 * loop slot.
 */

#ifndef REPORT_CHANNEL_H
#define REPORT_CHANNEL_H

#include <sys/param.h>

#include "os/os.h"
#include "report/summary.h"

/* Holds "token:path", with the token in hexadecimal. */
#define CHANNEL_VARIABLE "FORKREV_CHANNEL"

/* Raise it with any change to this file or to the summary. */
#define CHANNEL_VERSION 2

#define CHANNEL_LOOPS	  512
#define CHANNEL_PROCESSES 16384

/*
 * The states of a slot.  A loop or process takes it, and the command frees it.
 */
enum { CHANNEL_FREE, CHANNEL_TAKEN, CHANNEL_LIVE, CHANNEL_ENDED, CHANNEL_LOST };

enum role {
	ROLE_CALLER,
	ROLE_SNAPSHOT,	/* a process of the fork engine, asleep or not */
	ROLE_REFERENCE, /* a journal's reference process */
	ROLE_WORKER,	/* a further worker on a journal */
	ROLES
};

enum activity {
	ACTIVITY_NOTHING,
	ACTIVITY_ADVANCE,
	ACTIVITY_REVERSE,
	ACTIVITY_COPY,
	ACTIVITY_FORK,
	ACTIVITIES
};

struct process_slot {
	_Atomic int32_t state, activity;
	_Atomic int32_t snapshots; /* that its journal holds */
	int32_t pid, parent;
	int32_t loop_slot, role, nested;
	uint64_t loop;
	int64_t born, ended;
};

/* What the user has asked of a loop. */
struct loop_settings {
	int32_t schedule, workers, fork_only, check, unknown_length;
};

struct loop_slot {
	uint64_t loop; /* its number, which tells the users of a slot apart */
	int64_t began;
	int32_t pid, processors;
	struct loop_settings settings;
	_Atomic int64_t nested, nested_failures;
	_Atomic int64_t unlisted; /* processes that found no slot */
	struct sampled sampled;	  /* the command writes this */
	char site[96];
};

/* The same in all versions. */
struct channel_head {
	uint64_t token, layout;
	_Atomic uint64_t strangers; /* loops of a library with another layout */
};

struct channel {
	struct channel_head head;
	_Atomic uint64_t begun,
	    missed; /* loops in all, and those that found no slot */
	_Atomic int32_t processes_used;
	_Atomic uint8_t states[CHANNEL_LOOPS];
	struct process_slot processes[CHANNEL_PROCESSES];
	struct loop_slot loops[CHANNEL_LOOPS];
};

/* The sizes catch most changes that come without a new version. */
#define CHANNEL_LAYOUT                     \
	((uint64_t)CHANNEL_VERSION << 48 | \
	    (uint64_t)sizeof(struct summary) << 32 | sizeof(struct channel))

static inline size_t
channel_summary_size(void)
{
	return roundup(sizeof(struct summary), os_page_size());
}

/* One past the last loop slot gives the size of the file. */
static inline size_t
channel_summary_offset(int slot)
{
	return roundup(sizeof(struct channel), os_page_size()) +
	    (size_t)slot * channel_summary_size();
}

#endif
