#include <math.h>
#include <stdlib.h>

#include "breakeven.h"

#define HALVINGS 50

bool
breakeven_starts(const struct study *study, const struct row *row)
{
	size_t count;

	for (const struct row *other = study->rows; other < row; other++) {
		if ((setup_difference(&other->setup, &row->setup) &
			~AXIS(BY_DIRTY)) == 0)
			return false;
	}
	free(rows_along(study, row, BY_DIRTY, &count));
	return count > 1 || !study->default_rows;
}

static double
breakeven_excess(const struct row *row, int method)
{
	return row->results[method].total.median -
	    row->results[COPY].total.median;
}

/*
 * Interpolate between a row that the method wins and one that it loses.  The
 * cost is linear in the pages touched, but those are not always linear in the
 * fraction written, so the fraction is found by bisection.
 */
static double
breakeven_between(const struct row *won, const struct row *lost, int method)
{
	double gain = -breakeven_excess(won, method);
	double share = gain / (gain + breakeven_excess(lost, method));
	double touched = (1 - share) * setup_touched(&won->setup) +
	    share * setup_touched(&lost->setup);
	double low = won->setup.dirty, high = lost->setup.dirty;
	struct setup middle = won->setup;

	for (int i = 0; i < HALVINGS; i++) {
		middle.dirty = (low + high) / 2;
		if (setup_touched(&middle) < touched)
			low = middle.dirty;
		else
			high = middle.dirty;
	}
	return high;
}

struct breakeven
breakeven_find(const struct study *study, const struct row *row, int method)
{
	size_t count, known = 0, wins = 0, first_wins = 0;
	const struct row **line = rows_along(study, row, BY_DIRTY, &count);
	struct breakeven breakeven = { UNKNOWN, NAN, NAN, NAN };

	for (size_t i = 0; i < count; i++) {
		double excess = breakeven_excess(line[i], method);

		if (isnan(excess))
			continue;
		wins += excess < 0;
		first_wins += excess < 0 && first_wins == known;
		line[known++] = line[i];
	}
	if (wins == first_wins && wins > 0 && wins < known)
		breakeven = (struct breakeven){ BELOW,
			breakeven_between(line[wins - 1], line[wins], method),
			line[wins - 1]->setup.dirty, line[wins]->setup.dirty };
	else if (known > 0)
		breakeven = (struct breakeven){ wins == known ? ALWAYS :
			    wins == 0			      ? NEVER :
								MIXED,
			NAN, line[0]->setup.dirty,
			line[known - 1]->setup.dirty };
	free(line);
	return breakeven;
}

struct phrase
breakeven_percent(double fraction)
{
	return fraction >= 0.1 ? text_format("%.0f%%", 100 * fraction) :
				 text_format("%.2g%%", 100 * fraction);
}

struct phrase
breakeven_words(const struct breakeven *breakeven, int method)
{
	const char *name = method == FORK ? "a fork" : "the journal";
	struct phrase range = breakeven->low == breakeven->high ?
	    text_format("%g%%", 100 * breakeven->low) :
	    text_format(
		"%g%% to %g%%", 100 * breakeven->low, 100 * breakeven->high);

	switch (breakeven->kind) {
	case BELOW:
		return text_format("%s beats a copy when less than %s of the "
				   "state is written",
		    name, breakeven_percent(breakeven->fraction).text);
	case ALWAYS:
		return text_format(
		    "%s beats a copy with %s written", name, range.text);
	case NEVER:
		return text_format(
		    "a copy beats %s with %s written", name, range.text);
	case MIXED:
		return text_format("%s and a copy take turns to win with %s "
				   "written",
		    name, range.text);
	default:
		return text_format(
		    "%s could not be compared with a copy", name);
	}
}
