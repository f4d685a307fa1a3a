/* The hardware: choosing cores, and naming it above the table. */

#define _GNU_SOURCE 1

#include <sys/utsname.h>

#include <err.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bench.h"

/* Keep the last of the allowed cores, since interrupts favour the first. */
bool
machine_pin(int cores)
{
	cpu_set_t set;

	if (sched_getaffinity(0, sizeof set, &set) == -1) {
		warn("sched_getaffinity");
		return false;
	}
	if (CPU_COUNT(&set) < cores) {
		warnx("this row needs %d cores", cores);
		return false;
	}
	for (size_t core = 0; CPU_COUNT(&set) > cores; core++)
		CPU_CLR(core, &set);
	if (sched_setaffinity(0, sizeof set, &set) == -1) {
		warn("sched_setaffinity");
		return false;
	}
	return true;
}

/* Print what lies between `open` and `close` on the first line with `key`. */
static void
machine_quote(
    const char *path, const char *key, const char *open, const char *close)
{
	const char *text = NULL;
	char line[256];
	FILE *file;

	if ((file = fopen(path, "r")) != NULL) {
		while (text == NULL && fgets(line, sizeof line, file) != NULL)
			if (strstr(line, key) != NULL)
				text = strstr(line, open);
		fclose(file);
	}
	text = text != NULL ? text + strlen(open) : "unknown";
	printf("%.*s", (int)strcspn(text, close), text);
}

void
machine_print(void)
{
	double memory =
	    (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
	struct utsname system;
	double load;

	if (uname(&system) == -1)
		err(1, "uname");
	printf("Hardware: ");
	machine_quote("/proc/cpuinfo", "model name", ": ", "\n");
	printf(", %ld cores, %.0f GiB\n", sysconf(_SC_NPROCESSORS_ONLN),
	    memory / (1 << 30));
	printf("System:   %s %s %s, huge pages ", system.sysname,
	    system.release, system.machine);
	machine_quote(
	    "/sys/kernel/mm/transparent_hugepage/enabled", "[", "[", "]");
	if (getloadavg(&load, 1) == 1)
		printf(", load %.2f", load);
	putchar('\n');
	for (char **variable = environ; *variable != NULL; variable++)
		if (strncmp(*variable, "FORKREV_", strlen("FORKREV_")) == 0)
			printf("Setting:  %s, not the default\n", *variable);
}
