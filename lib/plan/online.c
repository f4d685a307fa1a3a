#include <string.h>

#include "plan/binomial.h"
#include "plan/online.h"

void
online_forget(struct online *online, int64_t index)
{
	online->count--;
	memmove(&online->marks[index], &online->marks[index + 1],
	    (size_t)(online->count - index) * sizeof *online->marks);
	online->cheapest = 0;
}

/* The latest snapshot with a higher level after it. */
static int64_t
by_levels(const struct online *online)
{
	int64_t highest = online->working.level;

	for (int64_t i = online->count - 1; i > 0; i--) {
		if (online->marks[i].level < highest)
			return i;
		highest = online->marks[i].level;
	}
	return ONLINE_PASS;
}

/*
 * The advances for the steps between two snapshots, if the first is `depth`
 * deep.
 */
static int64_t
between(
    const struct online *online, int64_t first, int64_t second, int64_t depth)
{
	int64_t end = second < online->count ? online->marks[second].step :
					       online->working.step;

	return binomial_advances(
	    end - online->marks[first].step, online->count - depth);
}

/* An eviction joins two ranges, and gives each later one a snapshot more. */
static void
find_cheapest(struct online *online)
{
	int64_t later = 0;

	online->price = INT64_MAX / 2;
	online->cheapest = -1;
	for (int64_t i = online->count - 2; i > 0; i--) {
		int64_t own = between(online, i, i + 1, i);
		int64_t price = between(online, i - 1, i + 1, i - 1) -
		    between(online, i - 1, i, i - 1) - own + later;

		if (price < online->price) {
			online->price = price;
			online->cheapest = i;
		}
		later += between(online, i, i + 1, i - 1) - own;
	}
}

static int64_t
by_price(struct online *online)
{
	int64_t newest = online->count - 1, choice = newest, price, other;
	int64_t tail = online->working.step - online->marks[newest].step;

	if (newest == 0)
		return ONLINE_PASS;
	if (online->cheapest == 0)
		find_cheapest(online);
	price = between(online, newest - 1, newest + 1, newest - 1) -
	    between(online, newest - 1, newest, newest - 1);
	other = online->price + between(online, newest, newest + 1, newest - 1);
	if (other < price) {
		price = other;
		choice = online->cheapest;
	}
	return price + tail + 1 < binomial_advances(tail + 2, 1) ? choice :
								   ONLINE_PASS;
}

int64_t
online_leave(struct online *online, int64_t snapshots)
{
	int64_t choice = ONLINE_KEEP;

	if (online->count >= snapshots)
		choice = (uint64_t)online->working.step + 2 <=
			binomial_reach(snapshots, 2) ?
		    by_levels(online) :
		    by_price(online);
	if (choice == ONLINE_PASS) {
		online->working.level++;
	} else {
		if (choice != ONLINE_KEEP)
			online_forget(online, choice);
		online->marks[online->count++] = online->working;
		online->working.level = 0;
	}
	online->working.step++;
	return choice;
}
