/* The gradient of the misfit at the guess: with forkrev, and without. */

#include <err.h>
#include <stdio.h>
#include <string.h>

#include "wave.h"

/* Called as each step of a sweep ends; prints every tenth of the way. */
static void
gradient_progress(const char *sweep, int64_t done, int64_t steps)
{
	if (done * 10 / steps == (done - 1) * 10 / steps && done > 1)
		return;
	if (done == 1)
		printf("  %s", sweep);
	printf(" %d%%%s", (int)(done * 10 / steps * 10),
	    done == steps ? "\n" : "");
	fflush(stdout);
}

double
gradient_forkrev(
    const struct survey *survey, struct forkrev *rev, double *gradient)
{
	size_t field = survey->cells * sizeof(double);
	int64_t steps = survey->steps;
	struct wave wave, adjoint;

	solver_init(survey, &wave, survey->guess);
	solver_init(survey, &adjoint, survey->guess);
	forkrev_clear_regions(rev);
	forkrev_adjoint(rev, adjoint.pressure[0], 2 * field);
	forkrev_adjoint(rev, gradient, field);
	forkrev_result(rev, &wave.misfit, sizeof wave.misfit);

	FORKREV_FOR(rev, i, steps) {
		FORKREV_FORWARD {
			solver_step(survey, &wave, i);
			gradient_progress("forward", i + 1, steps);
		}
		FORKREV_REVERSE {
			solver_step_adjoint(survey, &adjoint,
			    wave.pressure[i % 2], gradient, i);
			gradient_progress("reverse", steps - i, steps);
		}
	}
	if (forkrev_status(rev) != 0)
		errx(1, "%s", forkrev_message(rev));

	solver_free(&adjoint);
	solver_free(&wave);
	return wave.misfit;
}

/* `history` has room for one field a step, the least that the adjoint needs. */
double
gradient_stored(const struct survey *survey, double *history, double *gradient)
{
	size_t cells = survey->cells;
	int64_t steps = survey->steps;
	struct wave wave, adjoint;

	solver_init(survey, &wave, survey->guess);
	solver_init(survey, &adjoint, survey->guess);

	for (int64_t i = 0; i < steps; i++) {
		memcpy(history + (size_t)i * cells, wave.pressure[i % 2],
		    cells * sizeof *history);
		solver_step(survey, &wave, i);
		gradient_progress("forward", i + 1, steps);
	}
	for (int64_t i = steps - 1; i >= 0; i--) {
		solver_step_adjoint(
		    survey, &adjoint, history + (size_t)i * cells, gradient, i);
		gradient_progress("reverse", steps - i, steps);
	}

	solver_free(&adjoint);
	solver_free(&wave);
	return wave.misfit;
}
