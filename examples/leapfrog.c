/*
 * A two-step method on the multi-step schedule: the leapfrog rule for
 * y'' = -k y.  Each step needs the two states before it.  A snapshot holds the
 * whole process, so the history needs no code of its own.
 */

#include <err.h>
#include <forkrev.h>
#include <math.h>
#include <stdio.h>

#define STEPS 400
#define DT    0.01

int
main(void)
{
	const double k = 3;
	/* y[0] is the older state; this start makes y(n) = cos(n w). */
	double w = acos(1 - k * DT * DT / 2), y[2] = { cos(w), 1 }, exact;
	struct {
		double y[2], k;
	} bar = { { 0, 0 }, 0 };
	struct forkrev *rev = forkrev_new();

	forkrev_set_schedule(rev, "multi-step:2");
	forkrev_set_snapshots(rev, 12); /* six pairs of states */
	forkrev_adjoint(rev, &bar, sizeof bar);
	FORKREV_FOR(rev, i, STEPS) {
		FORKREV_FORWARD {
			double next = (2 - k * DT * DT) * y[1] - y[0];

			y[0] = y[1];
			y[1] = next;
		}
		FORKREV_TURN {
			bar.y[1] = 1;
		}
		FORKREV_REVERSE {
			double next_bar = bar.y[1];

			bar.k -= DT * DT * y[1] * next_bar;
			bar.y[1] = bar.y[0] + (2 - k * DT * DT) * next_bar;
			bar.y[0] = -next_bar;
		}
	}
	if (forkrev_status(rev) != 0)
		errx(1, "%s", forkrev_message(rev));
	fputs(forkrev_report(rev), stdout);
	forkrev_free(rev);

	bar.k -= bar.y[0] * DT * DT / 2; /* the start depends on k too */
	exact = -STEPS * sin(STEPS * w) * DT * DT / (2 * sin(w));
	printf("adjoint %.9f, closed form %.9f\n", bar.k, exact);
	return fabs(bar.k - exact) < 1e-9 ? 0 : 1;
}
