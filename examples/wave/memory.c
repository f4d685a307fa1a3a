/* Memory figures from Linux's /proc and control groups. */

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "wave.h"

/* The number after `key` at the start of a line, or 0 if there is none. */
static uint64_t
memory_read(const char *folder, const char *name, const char *key)
{
	char path[PATH_MAX], line[256];
	uint64_t value = 0;
	FILE *file;

	if (snprintf(path, sizeof path, "%s/%s", folder, name) >= PATH_MAX)
		return 0;
	if ((file = fopen(path, "r")) == NULL)
		return 0;
	while (fgets(line, sizeof line, file) != NULL) {
		if (strncmp(line, key, strlen(key)) == 0) {
			value = strtoull(line + strlen(key), NULL, 10);
			break;
		}
	}
	fclose(file);
	return value;
}

static uint64_t
memory_read_process(pid_t pid, const char *name, const char *key)
{
	char folder[32];

	snprintf(folder, sizeof folder, "/proc/%ld", (long)pid);
	return memory_read(folder, name, key);
}

/* PSS divides each page among its sharers, so the sum counts a page once. */
uint64_t
memory_of_tree(pid_t root)
{
	DIR *proc = opendir("/proc");
	struct dirent *entry;
	uint64_t kib = 0;

	if (proc == NULL)
		return 0;
	while ((entry = readdir(proc)) != NULL) {
		pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10), up = pid;

		while (up != 0 && up != root)
			up = (pid_t)memory_read_process(up, "status", "PPid:");
		if (up == root)
			kib += memory_read_process(pid, "smaps_rollup", "Pss:");
	}
	closedir(proc);
	return kib * 1024;
}

/* Lower `room` to what a control group and each one above it have left. */
static uint64_t
memory_in_group(uint64_t room, const char *mount, const char *group,
    const char *limit_file, const char *usage_file, const char *cache_key)
{
	char folder[PATH_MAX];

	snprintf(folder, sizeof folder, "%s%s", mount, group);
	while (strlen(folder) >= strlen(mount)) {
		uint64_t limit = memory_read(folder, limit_file, "");
		uint64_t usage = memory_read(folder, usage_file, "");
		uint64_t cache = memory_read(folder, "memory.stat", cache_key);
		uint64_t left =
		    limit + cache > usage ? limit + cache - usage : 0;

		if (limit != 0 && left < room)
			room = left;
		*strrchr(folder, '/') = '\0';
	}
	return room;
}

uint64_t
memory_available(void)
{
	uint64_t room = 1024 * memory_read("/proc", "meminfo", "MemAvailable:");
	FILE *groups = fopen("/proc/self/cgroup", "r");
	char line[PATH_MAX / 2];

	if (groups == NULL)
		return room;
	while (fgets(line, sizeof line, groups) != NULL) {
		const char *group;

		line[strcspn(line, "\n")] = '\0';
		if ((group = strchr(line, '/')) == NULL)
			continue;
		if (strncmp(line, "0::", 3) == 0) {
			room = memory_in_group(room, "/sys/fs/cgroup", group,
			    "memory.max", "memory.current", "inactive_file");
		} else if (strstr(line, ":memory:") != NULL) {
			room = memory_in_group(room, "/sys/fs/cgroup/memory",
			    group, "memory.limit_in_bytes",
			    "memory.usage_in_bytes", "total_inactive_file");
		}
	}
	fclose(groups);
	return room;
}
