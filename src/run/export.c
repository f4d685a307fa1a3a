#include <sys/wait.h>

#include <math.h>

#include "../json.h"
#include "account.h"
#include "advice.h"

static void
export_count(const char *key, int64_t count)
{
	if (count >= 0)
		json_integer(key, count);
	else
		json_null(key);
}

static int64_t
export_whole(double value)
{
	return (int64_t)MIN(value, 9e18);
}

static void
export_advice(const struct site *site, int64_t at_once)
{
	struct advice found[ADVICE_MOST];
	int count = advice_find(site, at_once, found);

	json_open("advice", '[');
	for (int i = 0; i < count; i++) {
		json_open(NULL, '{');
		json_string("aim", found[i].faster ? "faster" : "smaller");
		json_string("setting", found[i].setting.text);
		export_count("wall_ns", export_whole(found[i].time));
		json_real("stake", found[i].stake > 0 ? found[i].stake : NAN);
		export_count("peak_bytes", export_whole(found[i].bytes));
		json_close('}');
	}
	json_close(']');
}

static void
export_site(const struct site *site, int64_t at_once)
{
	static const char *const notes[NOTES] = { [NOTE_FAILURE] = "failure",
		[NOTE_WARNING] = "warning",
		[NOTE_JOURNAL] = "journal",
		[NOTE_WORKERS] = "workers",
		[NOTE_SCHEDULE] = "schedule",
		[NOTE_RECOVERY] = "recovery" };

	json_open(NULL, '{');
	json_string("place", site_name(site));
	json_integer("loops", site->loops);
	json_integer("failed", site->failed);
	json_integer("unfinished", site->unfinished);
	json_integer("nested", site->nested);
	json_integer("nested_failed", site->nested_failures);
	json_integer("time_samples", site->samples);
	json_integer("memory_samples", site->weighings);
	json_open("counts", '{');
	for (int i = 0; i < FIGURES; i++)
		export_count(figures_names[i], site->total.counts[i]);
	json_close('}');
	json_open("notes", '{');
	for (int i = 0; i < NOTES; i++) {
		if (site->notes[i][0] != '\0')
			json_string(notes[i], site->notes[i]);
	}
	json_close('}');
	export_advice(site, at_once);
	json_close('}');
}

void
export_save(
    const struct sites *sites, char **program, int status, const char *path)
{
	json_capture();
	json_open(NULL, '{');
	json_open("program", '[');
	for (; *program != NULL; program++)
		json_string(NULL, *program);
	json_close(']');
	export_count("exit", WIFEXITED(status) ? WEXITSTATUS(status) : -1);
	export_count("signal", WIFSIGNALED(status) ? WTERMSIG(status) : -1);
	json_integer("loops", sites->loops);
	json_integer("at_once", sites->at_once);
	export_count(
	    "peak_bytes", sites->peak_bytes > 0 ? sites->peak_bytes : -1);
	export_count("missed", (int64_t)sites->missed);
	export_count("mismatched", (int64_t)sites->strangers);
	json_open("places", '[');
	for (int i = 0; i < sites->count; i++)
		export_site(&sites->items[i], sites->at_once);
	json_close(']');
	json_close('}');
	json_save(path);
}
