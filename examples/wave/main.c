/* Take the gradient with forkrev and by storing everything, and compare. */

#include <bsd/stdlib.h>
#include <err.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "wave.h"

#define MIB (1024.0 * 1024.0)

struct options {
	size_t side;
	int64_t steps, snapshots;
	uint64_t history; /* the most bytes that store-everything may keep */
	const char *picture;
};

struct outcome {
	double misfit, *gradient;
	struct meter meter;
};

static _Noreturn void
usage(void)
{
	fprintf(stderr,
	    "usage: wave [-m history-MiB] [-n side] [-o picture] "
	    "[-s snapshots] [-t steps]\n");
	exit(2);
}

static long long
number(const char *what, long long least, long long most)
{
	const char *fault;
	long long value = strtonum(optarg, least, most, &fault);

	if (fault != NULL) {
		errx(2, "%s is %s: %s; use %lld to %lld", what, fault, optarg,
		    least, most);
	}
	return value;
}

static struct options
parse(int argc, char **argv)
{
	struct options options = { .side = 400,
		.snapshots = 20,
		.history = memory_available() / 4 * 3,
		.picture = "gradient" };
	int option;

	while ((option = getopt(argc, argv, "m:n:o:s:t:")) != -1) {
		switch (option) {
		case 'm':
			options.history =
			    (uint64_t)number("history", 0, 1 << 30) << 20;
			break;
		case 'n':
			options.side = (size_t)number("side", 20, 10000);
			break;
		case 'o':
			options.picture = optarg;
			break;
		case 's':
			options.snapshots = number("snapshots", 1, 10000);
			break;
		case 't':
			options.steps = number("steps", 50, 10000000);
			break;
		default:
			usage();
		}
	}
	if (optind != argc)
		usage();
	/* Long enough for the last edge's wave and its echoes to cross. */
	if (options.steps == 0)
		options.steps = 5 * (int64_t)options.side;
	return options;
}

static struct outcome
run_forkrev(const struct survey *survey, int64_t snapshots)
{
	struct outcome outcome = { .gradient = survey_fields(survey, 1) };
	struct forkrev *rev = forkrev_new();

	printf("Gradient with forkrev\n");
	forkrev_set_snapshots(rev, snapshots);
	meter_start(&outcome.meter);
	outcome.misfit = gradient_forkrev(survey, rev, outcome.gradient);
	meter_stop(&outcome.meter);
	printf("  misfit %.17g\n", outcome.misfit);
	printf("  %lld snapshots, %lld advances, %lld forks\n",
	    (long long)forkrev_count(rev, "snapshots"),
	    (long long)forkrev_count(rev, "advances"),
	    (long long)forkrev_count(rev, "forks"));
	forkrev_free(rev);
	return outcome;
}

/* Fails unless the outcome is forkrev's, to the last bit. */
static struct meter
run_stored(const struct survey *survey, const struct outcome *expected)
{
	double *history = survey_fields(survey, (size_t)survey->steps);
	double *gradient = survey_fields(survey, 1), misfit;
	size_t field = survey->cells * sizeof *gradient;
	struct meter meter;

	printf("Gradient by storing everything\n");
	meter_start(&meter);
	misfit = gradient_stored(survey, history, gradient);
	meter_stop(&meter);
	if (misfit != expected->misfit ||
	    memcmp((void *)gradient, expected->gradient, field) != 0)
		errx(1, "forkrev and store-everything disagree");
	printf("  the two gradients are identical, bit for bit\n");
	free(gradient);
	free(history);
	return meter;
}

static void
print_row(const char *method, const struct meter *meter)
{
	printf("  %-16s %8.2f s", method, meter->seconds);
	if (meter->bytes != 0)
		printf(" %10.1f MiB\n", (double)meter->bytes / MIB);
	else
		printf(" %14s\n", "unknown");
}

int
main(int argc, char **argv)
{
	struct options options = parse(argc, argv);
	struct meter stored = { 0 };
	struct outcome outcome;
	struct survey survey;
	uint64_t history;

	setvbuf(stdout, NULL, _IOLBF, 0);
	survey_init(&survey, options.side, options.steps);
	history = (uint64_t)survey.steps * survey.cells * sizeof(double);
	printf("Acoustic waves: %zu x %zu cells, %lld steps, %.1f MiB of "
	       "history\n",
	    survey.side, survey.side, (long long)survey.steps,
	    (double)history / MIB);
	printf(
	    "Recording the true medium at %zu receivers\n", survey.receivers);
	solver_observe(&survey);

	outcome = run_forkrev(&survey, options.snapshots);
	printf("Slope of the misfit along a random direction\n");
	if (verify_gradient(&survey, outcome.gradient) != 0)
		errx(1, "the gradient disagrees with finite differences");
	if (history <= options.history)
		stored = run_stored(&survey, &outcome);

	printf("Time, and peak memory as PSS over all processes\n");
	print_row("forkrev", &outcome.meter);
	if (history <= options.history)
		print_row("store everything", &stored);
	else {
		printf(
		    "  %-16s %10s %10.1f MiB (computed; room for %.0f MiB)\n",
		    "store everything", "not run", (double)history / MIB,
		    (double)options.history / MIB);
	}
	picture_write(&survey, outcome.gradient, options.picture);

	free(outcome.gradient);
	survey_free(&survey);
	return 0;
}
