/* How does a pendulum's final angle depend on its first? */
#include <forkrev.h>
#include <math.h>
#include <stdio.h>

static const int steps = 1000;
static const double dt = 0.01;

static void
step(double x[2]) /* angle, speed */
{
	x[1] -= dt * sin(x[0]);
	x[0] += dt * x[1];
}

int
main(void)
{
	double x[2] = { 1, 0 }, x_bar[2] = { 0, 0 };
	struct forkrev *rev = forkrev_new();

	forkrev_adjoint(rev, x_bar, sizeof x_bar);
	FORKREV_FOR(rev, i, steps) {
		FORKREV_FORWARD {
			step(x);
		}
		FORKREV_TURN {
			x_bar[0] = 1;
		}
		FORKREV_REVERSE { /* x is back as it was before step i */
			x_bar[1] += dt * x_bar[0];
			x_bar[0] -= dt * cos(x[0]) * x_bar[1];
		}
	}
	if (forkrev_message(rev)[0] != '\0') /* a failure or a warning */
		fprintf(stderr, "%s\n", forkrev_message(rev));
	forkrev_free(rev);

	double up[2] = { x[0] + 1e-6, 0 }, down[2] = { x[0] - 1e-6, 0 };
	for (int i = 0; i < steps; i++) {
		step(up);
		step(down);
	}
	double slope = (up[0] - down[0]) / 2e-6;
	printf("adjoint %.7f, finite differences %.7f\n", x_bar[0], slope);
	return fabs(x_bar[0] - slope) < 1e-7 ? 0 : 1;
}
