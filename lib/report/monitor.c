#include <sys/mman.h>
#include <sys/stat.h>

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "forkrev.h"
#include "os/clock.h"
#include "os/os.h"
#include "report/monitor.h"

/* For a file of -1, anonymous memory. */
static void *
map(int file, size_t size, size_t offset)
{
	return mmap(NULL, size, PROT_READ | PROT_WRITE,
	    MAP_SHARED | (file < 0 ? MAP_ANONYMOUS : 0), file, (off_t)offset);
}

static struct channel *
map_channel(int file, uint64_t token, off_t size)
{
	struct channel_head head, *shared;
	struct channel *channel;

	if (pread(file, &head, sizeof head, 0) != sizeof head ||
	    head.token != token)
		return NULL;
	if (head.layout == CHANNEL_LAYOUT &&
	    size == (off_t)channel_summary_offset(CHANNEL_LOOPS)) {
		channel = map(file, (size_t)size, 0);
		return channel != MAP_FAILED ? channel : NULL;
	}
	if ((shared = map(file, sizeof head, 0)) != MAP_FAILED) {
		shared->strangers++;
		munmap(shared, sizeof head);
	}
	return NULL;
}

/*
 * Returns the channel's file, or -1.  The variable may have outlived the
 * command, or come to another machine.
 */
static int
open_channel(struct monitor *monitor)
{
	const char *name = getenv(CHANNEL_VARIABLE);
	struct stat status;
	uint64_t token;
	char *path;
	int file;

	if (name == NULL || (token = strtoull(name, &path, 16)) == 0 ||
	    *path++ != ':' || stat(path, &status) != 0 ||
	    !S_ISREG(status.st_mode) ||
	    (file = open(path, O_RDWR | O_CLOEXEC)) < 0)
		return -1;
	monitor->channel = map_channel(file, token, status.st_size);
	return file;
}

static void
close_channel(struct monitor *monitor)
{
	if (monitor->channel != NULL)
		munmap(monitor->channel, channel_summary_offset(CHANNEL_LOOPS));
	monitor->channel = NULL;
}

static int
slot_number(const struct monitor *monitor)
{
	return (int)(monitor->loop_slot - monitor->channel->loops);
}

static struct summary *
slot_summary(const struct monitor *monitor)
{
	return (void *)((char *)monitor->channel +
	    channel_summary_offset(slot_number(monitor)));
}

static struct process_slot *
take_process_slot(const struct monitor *monitor, enum role role, pid_t pid)
{
	struct channel *channel = monitor->channel;

	for (int32_t i = 0; i < CHANNEL_PROCESSES; i++) {
		struct process_slot *slot = &channel->processes[i];
		int32_t used = channel->processes_used;

		if (slot->state != CHANNEL_FREE ||
		    !atomic_compare_exchange_strong(&slot->state,
			&(int32_t){ CHANNEL_FREE }, CHANNEL_TAKEN))
			continue;
		while (used <= i &&
		    !atomic_compare_exchange_weak(
			&channel->processes_used, &used, i + 1))
			;
		slot->activity =
		    role == ROLE_REFERENCE ? ACTIVITY_NOTHING : ACTIVITY_FORK;
		slot->snapshots = 0;
		slot->pid = pid;
		slot->parent = monitor->pid;
		slot->loop_slot = slot_number(monitor);
		slot->loop = monitor->loop;
		slot->role = (int32_t)role;
		slot->nested = monitor->nested;
		slot->born = clock_wall();
		slot->state = CHANNEL_LIVE;
		return slot;
	}
	monitor->loop_slot->unlisted++;
	return NULL;
}

static void
leave_process_slot(struct process_slot **slot)
{
	if (*slot == NULL)
		return;
	(*slot)->ended = clock_wall();
	atomic_compare_exchange_strong(
	    &(*slot)->state, &(int32_t){ CHANNEL_LIVE }, CHANNEL_ENDED);
	*slot = NULL;
}

/*
 * Slots are used in rotation, so that a process that outlives a failed loop
 * does not write into the summary of the next.
 */
static struct loop_slot *
take_loop_slot(struct channel *channel, uint64_t loop)
{
	for (uint64_t i = 0; i < CHANNEL_LOOPS; i++) {
		size_t at = (size_t)((loop + i) % CHANNEL_LOOPS);

		if (atomic_compare_exchange_strong(&channel->states[at],
			&(uint8_t){ CHANNEL_FREE }, CHANNEL_TAKEN))
			return &channel->loops[at];
	}
	channel->missed++;
	return NULL;
}

static void
enter_channel(struct monitor *monitor, const struct summary *summary,
    const struct loop_settings *settings)
{
	const char *file = strrchr(summary->file, '/');
	struct loop_slot *slot;

	monitor->loop = monitor->channel->begun++;
	if ((slot = take_loop_slot(monitor->channel, monitor->loop)) == NULL) {
		close_channel(monitor);
		return;
	}
	*slot = (struct loop_slot){ .loop = monitor->loop,
		.began = clock_wall(),
		.pid = getpid(),
		.processors = os_processors(),
		.settings = *settings };
	snprintf(slot->site, sizeof slot->site,
	    summary->line > 0 ? "%.80s:%d" : "%.80s",
	    file != NULL ? file + 1 : summary->file, summary->line);
	monitor->loop_slot = slot;
	*slot_summary(monitor) = *summary;
	monitor->channel->states[slot_number(monitor)] = CHANNEL_LIVE;
	monitor_forked(monitor, ROLE_CALLER);
}

struct summary *
monitor_begin(struct monitor *monitor, const struct monitor *outer,
    const struct summary *summary, const struct loop_settings *settings)
{
	struct summary *shared = MAP_FAILED;
	int file;

	if (outer != NULL) {
		*monitor = *outer;
		monitor->own = monitor->reference = NULL;
		monitor->nested = true;
	} else if ((file = open_channel(monitor)) >= 0) {
		if (monitor->channel != NULL)
			enter_channel(monitor, summary, settings);
		if (monitor->channel != NULL)
			shared = map(file, channel_summary_size(),
			    channel_summary_offset(slot_number(monitor)));
		close(file);
	}
	return shared != MAP_FAILED ? shared :
				      map(-1, channel_summary_size(), 0);
}

void
monitor_end(struct monitor *monitor, struct summary *summary)
{
	if (monitor->channel == NULL)
		return;
	if (monitor->nested) {
		monitor->loop_slot->nested++;
		monitor->loop_slot->nested_failures +=
		    summary->status != FORKREV_OK;
		return;
	}
	summary->usage.sampled = monitor->loop_slot->sampled;
	*slot_summary(monitor) = *summary;
	leave_process_slot(&monitor->own);
	monitor->channel->states[slot_number(monitor)] = CHANNEL_ENDED;
	close_channel(monitor);
}

void
monitor_forked(struct monitor *monitor, enum role role)
{
	pid_t pid;

	if (monitor->channel == NULL)
		return;
	pid = getpid();
	monitor->own = take_process_slot(monitor, role, pid);
	monitor->reference = NULL;
	monitor->pid = pid;
}

void
monitor_exits(struct monitor *monitor)
{
	leave_process_slot(&monitor->reference);
	leave_process_slot(&monitor->own);
}

void
monitor_reference(struct monitor *monitor, pid_t pid)
{
	if (monitor->channel != NULL)
		monitor->reference =
		    take_process_slot(monitor, ROLE_REFERENCE, pid);
}
