#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "../number.h"
#include "account.h"
#include "advice.h"

#define FULL_ACCOUNTS 3
#define MISSING	      "not measured"

PRINTF_LIKE(2)
static void
account_line(const char *label, const char *format, ...)
{
	va_list arguments;

	fprintf(stderr, "  %-10s ", label);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
}

static struct phrase
account_time(double nanoseconds)
{
	if (nanoseconds < 0)
		return text_format(MISSING);
	if (nanoseconds < 999e6)
		return text_format("%.3g ms", nanoseconds / 1e6);
	return text_format(
	    nanoseconds < 999e9 ? "%.3g s" : "%.0f s", nanoseconds / 1e9);
}

static struct phrase
account_bytes(int64_t bytes)
{
	return bytes < 0 ? text_format(MISSING) : number_bytes((double)bytes);
}

static struct phrase
account_many(int64_t count, const char *thing)
{
	return text_format(
	    "%" PRId64 " %s%s", count, thing, count == 1 ? "" : "s");
}

static void
account_heading(const struct site *site)
{
	const int64_t *counts = site->total.counts;
	bool several = site->loops > 1;

	fprintf(stderr, "forkrev: %s: %s", site_name(site),
	    account_many(site->loops, "loop").text);
	if (counts[FIGURE_STEPS] >= 0 && counts[FIGURE_SNAPSHOTS] > 0)
		fprintf(stderr, " of %s%s", several ? "up to " : "",
		    account_many(counts[FIGURE_STEPS], "step").text);
	fprintf(
	    stderr, " in %s\n", account_time((double)counts[FIGURE_WALL]).text);
	if (site->failed > 0 && several)
		account_line("failed", "%" PRId64 " of them; first, %s",
		    site->failed, site->notes[NOTE_FAILURE]);
	else if (site->failed > 0)
		account_line("failed", "%s", site->notes[NOTE_FAILURE]);
	if (site->unfinished > 0)
		account_line("unfinished",
		    "%s still ran when the program ended",
		    account_many(site->unfinished, "loop").text);
}

static void
account_work(const struct site *site)
{
	const int64_t *counts = site->total.counts;
	int64_t optimum = counts[FIGURE_OPTIMAL_ADVANCES];

	if (optimum > 0 && site_successes(site) > 0)
		account_line("advances",
		    "%" PRId64 ", %.2f times the optimum of %" PRId64,
		    counts[FIGURE_ADVANCES],
		    (double)counts[FIGURE_ADVANCES] / (double)optimum, optimum);
	else
		account_line("advances", "%" PRId64, counts[FIGURE_ADVANCES]);
	account_line("snapshots", "%" PRId64 " at once%s%s",
	    counts[FIGURE_PEAK_SNAPSHOTS],
	    counts[FIGURE_SNAPSHOT_BYTES] > 0 ?
		text_format(", of about %s each",
		    account_bytes(counts[FIGURE_SNAPSHOT_BYTES]).text)
		    .text :
		"",
	    site->longest.memory_bound ?
		text_format("; lowered to stay within %s",
		    account_bytes(site->longest.memory).text)
		    .text :
		"");
	if (site->longest.records)
		account_line("recorded", "up to %s at a time",
		    account_many(
			MIN(counts[FIGURE_SEGMENT], counts[FIGURE_STEPS]),
			"step")
			.text);
	if (counts[FIGURE_WORKERS] > 1)
		account_line("workers", "%" PRId64, counts[FIGURE_WORKERS]);
	if (site->nested > 0)
		account_line("nested",
		    "%s, replays included; %" PRId64 " failed",
		    account_many(site->nested, "loop").text,
		    site->nested_failures);
	account_line("forks", "%" PRId64, counts[FIGURE_FORKS]);
}

static void
account_traffic(const int64_t *counts)
{
	account_line("copied", "by the journal: %s, in %s and %s",
	    account_bytes(counts[FIGURE_JOURNAL_BYTES]).text,
	    account_many(counts[FIGURE_JOURNAL_SAVES], "save").text,
	    account_many(counts[FIGURE_JOURNAL_RESTORES], "restore").text);
	if (counts[FIGURE_PAGE_FAULTS] < 0)
		account_line("", "on write: " MISSING);
	else
		account_line("", "on write: at most %s, in %s",
		    account_bytes(counts[FIGURE_FAULT_BYTES]).text,
		    account_many(counts[FIGURE_PAGE_FAULTS], "page fault")
			.text);
	account_line("piped", "%s of adjoints",
	    account_bytes(counts[FIGURE_PIPED_BYTES]).text);
}

static void
account_memory(const struct site *site)
{
	int64_t peak = site->total.counts[FIGURE_PEAK_BYTES];
	int64_t all = site->total.counts[FIGURE_STORE_ALL_BYTES];

	if (peak < 0)
		account_line("memory", "peak " MISSING);
	else
		account_line("memory", "peak %s (PSS of the tree, %s)",
		    account_bytes(peak).text,
		    account_many(site->weighings, "sample").text);
	if (all < 0)
		account_line("", "to store everything: " MISSING);
	else
		account_line("", "to store everything: about %s%s",
		    account_bytes(all).text,
		    peak > 0 ? text_format(", %.*f times as much",
				   all / peak < 10, (double)all / (double)peak)
				   .text :
			       "");
}

static void
account_shares(const struct site *site)
{
	static const char *const names[SHARES] = {
		[SHARE_FIRST_PASS] = "first pass",
		[SHARE_REPLAY] = "replays",
		[SHARE_REVERSE] = "turn and reverse blocks",
		[SHARE_JOURNAL] = "the journal's saves and restores",
		[SHARE_FORK] = "forks, pipes and exits",
		[SHARE_CHECK] = "check mode",
	};
	const int64_t *counts = site->total.counts;

	if (counts[FIGURE_USER] < 0)
		account_line("time", "on processors: " MISSING);
	else
		account_line("time", "on processors: %s, and %s in the kernel",
		    account_time((double)counts[FIGURE_USER]).text,
		    account_time((double)counts[FIGURE_SYSTEM]).text);
	if (site_share(site, SHARE_FORK) < 0) {
		account_line("", "by activity: too short to sample");
		return;
	}
	account_line("",
	    "by activity (%s):", account_many(site->samples, "sample").text);
	for (int i = 0; i < SHARES; i++) {
		double share = site_share(site, (enum share)i);

		if (share >= 0.005)
			account_line("", "%4.0f%%  %s", 100 * share, names[i]);
	}
}

static void
account_notes(const struct site *site)
{
	static const struct {
		const char *label, *lead;
	} notes[NOTES] = {
		[NOTE_WARNING] = { "warning", "" },
		[NOTE_JOURNAL] = { "journal", "it stepped aside: " },
		[NOTE_WORKERS] = { "workers", "work was left to one: " },
		[NOTE_SCHEDULE] = { "schedule", "" },
		[NOTE_RECOVERY] = { "recovered", "" },
	};

	for (int i = NOTE_WARNING; i < NOTES; i++) {
		if (site->notes[i][0] != '\0')
			account_line(notes[i].label, "%s%s", notes[i].lead,
			    site->notes[i]);
	}
}

static void
account_advice(const struct site *site, int64_t at_once)
{
	struct advice found[ADVICE_MOST];
	int count = advice_find(site, at_once, found);

	if (count == 0 && site_successes(site) > 0)
		account_line("advice", "%s",
		    advice_is_possible(site) ?
			"no setting is predicted to gain a tenth" :
			"none from so few samples or steps");
	for (const struct advice *a = found; a < found + count; a++) {
		if (a->stake > 0)
			account_line("faster",
			    "%s, since snapshots take %.0f%% of the time",
			    a->setting.text, 100 * a->stake);
		else
			account_line(a->faster ? "faster" : "smaller",
			    "%s: about %s%s%s", a->setting.text,
			    a->time >= 0 ? account_time(a->time).text : "",
			    a->time >= 0 && a->bytes >= 0 ? " and " : "",
			    a->bytes >= 0 ? number_bytes(a->bytes).text : "");
	}
}

void
account_print(const struct sites *sites, const char *program)
{
	for (int i = 0; i < sites->count; i++) {
		const struct site *site = &sites->items[i];

		account_heading(site);
		/* A loop that was refused has forked nothing. */
		if (i < FULL_ACCOUNTS && site->total.counts[FIGURE_FORKS] > 0) {
			account_work(site);
			account_traffic(site->total.counts);
			account_memory(site);
			account_shares(site);
		}
		account_notes(site);
		if (i < FULL_ACCOUNTS)
			account_advice(site, sites->at_once);
	}
	if (sites->at_once > 1)
		fprintf(stderr,
		    "forkrev: up to %" PRId64 " loops ran at once, and their "
		    "times add up; peak together: %s\n",
		    sites->at_once,
		    account_bytes(
			sites->peak_bytes > 0 ? sites->peak_bytes : -1)
			.text);
	if (sites->missed > 0)
		fprintf(stderr,
		    "forkrev: %" PRIu64 " more loops are left out: only %d fit "
		    "between two samples\n",
		    sites->missed, CHANNEL_LOOPS);
	if (sites->strangers > 0)
		fprintf(stderr,
		    "forkrev: loops left out because their libforkrev does not "
		    "match this command (" PACKAGE_VERSION "): %" PRIu64 "\n",
		    sites->strangers);
	else if (sites->loops == 0)
		fprintf(stderr,
		    "forkrev: %s ran no forkrev loop, or none that could see "
		    "$" CHANNEL_VARIABLE "\n",
		    text_excerpt(program).text);
}
