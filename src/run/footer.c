#include <sys/ioctl.h>

#include <inttypes.h>
#include <stdio.h>

#include "../progress.h"
#include "../text.h"
#include "footer.h"
#include "os/clock.h"

#define INTERVAL (CLOCK_SECOND / 9)

/* A bar for a loop that is over sooner would only flicker. */
#define DELAY (CLOCK_SECOND / 3)

/* The bar goes back only for an estimate that was wrong by this much. */
#define SETBACK 0.05

#define SAVE	"\0337"
#define RESTORE "\0338"

static struct {
	int64_t first, drawn, began, turned;
	double done;
	int rows; /* of the terminal, while its last one is taken */
} footer;

void
footer_begin(void)
{
	static char buffer[BUFSIZ];

	setvbuf(stderr, buffer, _IOFBF, sizeof buffer);
}

/* Nanoseconds, from what advances and reversals have cost so far. */
static double
footer_left(const struct reading *loop, int64_t now)
{
	const int64_t *counts = loop->figures.counts;
	const int64_t *times = loop->sampled.times;
	double steps = (double)loop->plan.steps;
	double advances = (double)counts[FIGURE_ADVANCES];
	double reversed = loop->turned ? steps - (double)loop->reversed : 0;
	double advance =
	    (double)(times[SHARE_FIRST_PASS] + times[SHARE_REPLAY]) / advances;
	double to_come = (double)counts[FIGURE_OPTIMAL_ADVANCES] - advances;
	double reversal = advance;

	if (reversed > 0 &&
	    (to_come < 0 || counts[FIGURE_WORKERS] > 1 ||
		!reading_is_binomial(loop)))
		return (double)(now - footer.turned) * (steps / reversed - 1);
	/* The first reversals would be charged with the first pass's saves. */
	if (reversed > 0)
		reversal = (double)times[SHARE_REVERSE] / reversed +
		    (double)(times[SHARE_JOURNAL] + times[SHARE_FORK]) /
			(reversed +
			    (double)loop->plan.snapshots *
				(double)loop->plan.segment);
	return MAX(to_come, 0) * advance + (steps - reversed) * reversal;
}

static double
footer_done(const struct reading *loop, int64_t now)
{
	double spent = (double)(now - loop->began), done;

	if (loop->began != footer.began) {
		footer.began = loop->began;
		footer.done = 0;
		footer.turned = 0;
	}
	if (loop->turned && footer.turned == 0)
		footer.turned = now;
	if (loop->checking || loop->plan.steps == PLAN_UNKNOWN ||
	    loop->figures.counts[FIGURE_ADVANCES] == 0 ||
	    now - loop->began < DELAY)
		return -1;
	spent -= (double)loop->sampled.times[SHARE_CHECK];
	done = spent / (spent + footer_left(loop, now));
	if (done > footer.done || done < footer.done - SETBACK)
		footer.done = done;
	return footer.done;
}

static struct phrase
footer_label(const struct reading *loop, int64_t loops_ended)
{
	struct phrase which =
	    text_format("loop %" PRId64 ", ", loops_ended + 1);

	if (loop == NULL)
		return text_format("%" PRId64 " loop%s so far", loops_ended,
		    loops_ended == 1 ? "" : "s");
	return text_format("%s%s step %" PRId64,
	    loops_ended > 0 ? which.text : "",
	    loop->checking   ? "checking" :
		loop->turned ? "back at" :
			       "forward at",
	    reading_step(loop));
}

void
footer_show(const struct reading *loop, int64_t loops_ended)
{
	int64_t now = clock_wall();
	struct winsize size;
	double done;

	if (footer.first == 0 && (loop != NULL || loops_ended > 0))
		footer.first = now;
	if (footer.first == 0 || now - footer.drawn < INTERVAL)
		return;
	footer.drawn = now;
	done = loop != NULL ? footer_done(loop, now) : -1;
	if (now - footer.first < DELAY || !progress_is_visible())
		return;
	if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row < 3)
		size.ws_row = 0;
	if (size.ws_row != footer.rows) {
		footer_clear();
		/* Down and up again makes room, if the cursor is at the end. */
		if ((footer.rows = size.ws_row) > 0)
			fprintf(stderr, "\033D\033M" SAVE "\033[1;%dr" RESTORE,
			    footer.rows - 1);
	}
	if (footer.rows > 0)
		fprintf(stderr, SAVE "\033[%dH", footer.rows);
	progress_show(footer_label(loop, loops_ended).text, done);
	if (footer.rows > 0)
		fputs(RESTORE, stderr);
	fflush(stderr);
}

void
footer_clear(void)
{
	if (footer.rows > 0)
		fprintf(stderr, SAVE "\033[r\033[%dH", footer.rows);
	progress_clear();
	if (footer.rows > 0)
		fputs(RESTORE, stderr);
	footer.rows = 0;
	fflush(stderr);
}
