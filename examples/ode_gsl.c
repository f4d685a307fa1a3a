/*
 * Reverse GSL's adaptive ODE integrator.  The cost is how far a Lotka-Volterra
 * system strays from a target population; the gradient is taken with respect to
 * its two initial values and four rates.
 *
 * A step is one call of gsl_odeiv2_driver_apply().  The driver carries its step
 * size and work arrays from call to call, and GSL has no function that copies
 * one.  Nothing here saves or restores it.
 */

#include <err.h>
#include <math.h>
#include <stdio.h>

#include <forkrev.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

#define STEPS	  100
#define INTERVAL  0.25
#define TARGET	  2.0
#define ACCURACY  1e-12 /* of the integrator */
#define NUDGE	  1e-5	/* of the finite differences */
#define TOLERANCE 1e-5	/* between them and the adjoint */

enum { PREY, PREDATORS, BIRTH, PREDATION, DEATH, GROWTH, INPUTS };
enum { SPECIES = 2 };

struct ode {
	gsl_odeiv2_system system;
	gsl_odeiv2_driver *driver;
};

struct adjoint {
	double gradient[INPUTS];
	double later[SPECIES]; /* state i + 1, as the previous block saw it */
	int repeated;	       /* steps that reached it again, to the bit */
};

static int
ode_slope(double t, const double y[], double slope[], void *inputs)
{
	const double *p = inputs;

	(void)t;
	slope[PREY] = y[PREY] * (p[BIRTH] - p[PREDATION] * y[PREDATORS]);
	slope[PREDATORS] = y[PREDATORS] * (p[GROWTH] * y[PREY] - p[DEATH]);
	return GSL_SUCCESS;
}

/* The continuous adjoint: y holds the populations, then the gradient. */
static int
ode_adjoint_slope(double t, const double y[], double slope[], void *inputs)
{
	const double *p = inputs, *bar = y + SPECIES;
	double *out = slope + SPECIES;
	double prey = bar[PREY] * y[PREY];
	double predators = bar[PREDATORS] * y[PREDATORS];

	out[PREY] = -bar[PREY] * (p[BIRTH] - p[PREDATION] * y[PREDATORS]) -
	    predators * p[GROWTH];
	out[PREDATORS] = prey * p[PREDATION] -
	    bar[PREDATORS] * (p[GROWTH] * y[PREY] - p[DEATH]);
	out[BIRTH] = -prey;
	out[PREDATION] = prey * y[PREDATORS];
	out[DEATH] = predators;
	out[GROWTH] = -predators * y[PREY];
	return ode_slope(t, y, slope, inputs);
}

static void
ode_open(struct ode *ode, gsl_odeiv2_system system, double first_step)
{
	ode->system = system;
	ode->driver = gsl_odeiv2_driver_alloc_y_new(&ode->system,
	    gsl_odeiv2_step_rkf45, first_step, ACCURACY, ACCURACY);
	if (ode->driver == NULL)
		errx(1, "out of memory");
}

static void
ode_apply(struct ode *ode, double *y, int64_t from, int64_t to)
{
	double t = INTERVAL * (double)from, end = INTERVAL * (double)to;
	int status = gsl_odeiv2_driver_apply(ode->driver, &t, end, y);

	if (status != GSL_SUCCESS)
		errx(1, "at t = %g: %s", t, gsl_strerror(status));
}

/* Returns the step's share of the cost. */
static double
step(struct ode *ode, double *y, int64_t i)
{
	ode_apply(ode, y, i, i + 1);
	return 0.5 * (y[PREY] - TARGET) * (y[PREY] - TARGET);
}

/* Repeat the step from state i, then carry the gradient back across it. */
static void
step_adjoint(struct ode *ode, const double *y, struct adjoint *bar, int64_t i)
{
	gsl_odeiv2_system system = { ode_adjoint_slope, NULL, SPECIES + INPUTS,
		ode->system.params };
	double both[SPECIES + INPUTS] = { y[PREY], y[PREDATORS] };
	struct ode back;

	step(ode, both, i);
	bar->repeated += both[PREY] == bar->later[PREY] &&
	    both[PREDATORS] == bar->later[PREDATORS];
	for (int k = 0; k < SPECIES; k++)
		bar->later[k] = y[k];

	bar->gradient[PREY] += both[PREY] - TARGET;
	for (int k = 0; k < INPUTS; k++)
		both[SPECIES + k] = bar->gradient[k];
	ode_open(&back, system, -INTERVAL);
	ode_apply(&back, both, i + 1, i);
	gsl_odeiv2_driver_free(back.driver);
	for (int k = 0; k < INPUTS; k++)
		bar->gradient[k] = both[SPECIES + k];
}

static double
cost_and_gradient(double *inputs, struct adjoint *bar)
{
	gsl_odeiv2_system system = { ode_slope, NULL, SPECIES, inputs };
	double y[SPECIES] = { inputs[PREY], inputs[PREDATORS] }, cost = 0;
	struct forkrev *rev = forkrev_new();
	struct ode ode;

	ode_open(&ode, system, INTERVAL);
	forkrev_set_snapshots(rev, 6);
	forkrev_adjoint(rev, bar, sizeof *bar);
	forkrev_result(rev, &cost, sizeof cost);
	FORKREV_FOR(rev, i, STEPS) {
		FORKREV_FORWARD {
			cost += step(&ode, y, i);
		}
		FORKREV_TURN {
			for (int k = 0; k < SPECIES; k++)
				bar->later[k] = y[k];
		}
		FORKREV_REVERSE {
			step_adjoint(&ode, y, bar, i);
		}
	}
	if (forkrev_status(rev) != 0)
		errx(1, "%s", forkrev_message(rev));
	forkrev_free(rev);
	gsl_odeiv2_driver_free(ode.driver);
	return cost;
}

/* The cost from a plain loop, with one input moved. */
static double
cost_nudged(const double *inputs, int which, double nudge)
{
	double p[INPUTS], y[SPECIES], cost = 0;
	gsl_odeiv2_system system = { ode_slope, NULL, SPECIES, p };
	struct ode ode;

	for (int k = 0; k < INPUTS; k++)
		p[k] = inputs[k] + (k == which ? nudge : 0);
	for (int k = 0; k < SPECIES; k++)
		y[k] = p[k];
	ode_open(&ode, system, INTERVAL);
	for (int i = 0; i < STEPS; i++)
		cost += step(&ode, y, i);
	gsl_odeiv2_driver_free(ode.driver);
	return cost;
}

int
main(void)
{
	static const char *const names[INPUTS] = { "prey", "predators", "birth",
		"predation", "death", "growth" };
	double inputs[INPUTS] = { 1, 1, 1.5, 1, 3, 1 };
	struct adjoint bar = { 0 };
	int wrong = 0;

	printf("cost %.17g\n", cost_and_gradient(inputs, &bar));
	printf("%d of %d steps repeated bit for bit\n", bar.repeated, STEPS);
	printf("%-10s %22s %20s\n", "input", "adjoint", "finite differences");
	for (int k = 0; k < INPUTS; k++) {
		double up = cost_nudged(inputs, k, NUDGE);
		double down = cost_nudged(inputs, k, -NUDGE);
		double slope = (up - down) / (2 * NUDGE);

		printf(
		    "%-10s %22.15f %20.7f\n", names[k], bar.gradient[k], slope);
		if (!(fabs(bar.gradient[k] - slope) < TOLERANCE * fabs(slope)))
			wrong = 1;
	}
	if (wrong)
		errx(1, "the gradient disagrees with finite differences");
	if (bar.repeated != STEPS)
		errx(1, "a step took another path when repeated");
	return 0;
}
