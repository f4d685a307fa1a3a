/*
 * The gradient of a 2-D acoustic wave inversion.  Plane waves cross a square
 * that hides an anomaly, and a ring of receivers records them.  The misfit is
 * the squared difference between that record and one simulated from a guess.
 *
 * Lengths are in cells and times in steps.  A field is side * side doubles.
 */

#ifndef WAVE_H
#define WAVE_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include <forkrev.h>

struct survey {
	size_t side, cells;
	size_t margin; /* from the boundary to the ring */
	int64_t steps;
	double *inertia; /* field: 1, and less in the absorbing edge */
	double *guess;	 /* field: the velocity, without the anomaly */
	double *truth;	 /* field: the velocity, with it */
	size_t receivers;
	size_t *ring;	  /* each receiver's cell, edge after edge */
	double *observed; /* steps * receivers pressures */
};

struct wave {
	const double *velocity;
	double *pressure[2]; /* at step i in [i % 2], at i - 1 in the other */
	double misfit;
};

struct meter {
	pid_t sampler;
	int socket;
	double start, seconds;
	uint64_t bytes; /* 0 where it cannot be measured */
};

/* survey.c: the experiment */
double *survey_fields(const struct survey *, size_t count);
void survey_init(struct survey *, size_t side, int64_t steps);
void survey_free(struct survey *);
double survey_source(const struct survey *, size_t edge, int64_t step);

/* solver.c: one step and its adjoint, with no thought of snapshots */
void solver_init(const struct survey *, struct wave *, const double *velocity);
void solver_free(struct wave *);
void solver_step(const struct survey *, struct wave *, int64_t step);
void solver_step_adjoint(const struct survey *, struct wave *adjoint,
    const double *pressure, double *gradient, int64_t step);
void solver_observe(struct survey *);
double solver_misfit(const struct survey *, const double *velocity);

/* gradient.c: the same gradient in two ways; both return the misfit */
double gradient_forkrev(
    const struct survey *, struct forkrev *, double *gradient);
double gradient_stored(
    const struct survey *, double *history, double *gradient);

/* verify.c: returns 0 if finite differences agree */
int verify_gradient(const struct survey *, const double *gradient);

/* meter.c: the time and peak memory of a stretch of this program */
void meter_start(struct meter *);
void meter_stop(struct meter *);

/* memory.c: what Linux says about memory, in bytes; 0 elsewhere */
uint64_t memory_of_tree(pid_t root);
uint64_t memory_available(void);

/* picture.c: adds .png or .ppm to the name, and prints the result */
void picture_write(
    const struct survey *, const double *gradient, const char *name);

#endif
