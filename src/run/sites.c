#include <stdlib.h>
#include <string.h>

#include "plan/counts.h"
#include "sites.h"

#define LEAST_SAMPLES 10

static struct site *
sites_find(struct sites *sites, const char *name)
{
	for (int i = 0; i < sites->count; i++) {
		if (strcmp(sites->items[i].longest.site, name) == 0)
			return &sites->items[i];
	}
	if (sites->count < SITES_MOST)
		sites->count++;
	else
		sites->items[SITES_MOST - 1].mixed = true;
	return &sites->items[sites->count - 1];
}

static void
site_count(struct site *site, const struct reading *loop, bool first)
{
	const int64_t *counts = loop->figures.counts;

	if (first)
		site->samples = site->weighings = 0;
	if (first ||
	    counts[FIGURE_WALL] > site->longest.figures.counts[FIGURE_WALL])
		site->longest = *loop;
	for (int i = 0; i < FIGURES; i++) {
		int64_t *total = &site->total.counts[i];

		if (first)
			*total = counts[i];
		else if (i < FIGURE_ADVANCES || *total < 0 || counts[i] < 0)
			*total = MAX(*total, counts[i]);
		else
			*total = counts_add(*total, counts[i]);
	}
	site->samples = counts_add(site->samples, loop->sampled.samples);
	site->weighings = counts_add(site->weighings, loop->sampled.weighings);
}

void
sites_add(struct sites *sites, const struct reading *loop, bool finished)
{
	struct site *site = sites_find(sites, loop->site);

	if (finished && !loop->failed)
		site_count(site, loop, site_successes(site) == 0);
	else if (site_successes(site) == 0)
		site_count(site, loop, site->loops == 0);
	sites->loops++;
	site->loops++;
	site->failed += finished && loop->failed;
	site->unfinished += !finished;
	site->nested = counts_add(site->nested, loop->nested);
	site->nested_failures =
	    counts_add(site->nested_failures, loop->nested_failures);
	for (int i = 0; i < NOTES; i++) {
		/* A block may die of the signal that ends the program. */
		if (site->notes[i][0] == '\0' &&
		    (finished || i != NOTE_FAILURE))
			memcpy(site->notes[i], loop->notes[i], SUMMARY_TEXT);
	}
}

static int
sites_order(const void *left, const void *right)
{
	int64_t a = ((const struct site *)left)->total.counts[FIGURE_WALL];
	int64_t b = ((const struct site *)right)->total.counts[FIGURE_WALL];

	return (a < b) - (a > b);
}

void
sites_sort(struct sites *sites)
{
	qsort(sites->items, (size_t)sites->count, sizeof *sites->items,
	    sites_order);
}

int64_t
site_successes(const struct site *site)
{
	return site->loops - site->failed - site->unfinished;
}

const char *
site_name(const struct site *site)
{
	return site->mixed ? "other places" : site->longest.site;
}

double
site_share(const struct site *site, enum share share)
{
	const int64_t *times = site->total.counts + FIGURE_SHARES;
	double sum = 0;

	for (int i = 0; i < SHARES; i++)
		sum += (double)times[i];
	if (site->samples < LEAST_SAMPLES || sum <= 0)
		return -1;
	return (double)times[share] / sum;
}
