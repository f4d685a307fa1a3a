#include <sys/param.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <bsd/string.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "os/clock.h"
#include "os/io.h"
#include "os/os.h"
#include "paging.h"
#include "state.h"
#include "trial.h"

#define ENOUGH_SECONDS 0.1
#define ENOUGH_ROUNDS  201
#define PLAIN_ROUNDS   5
#define WIDE_PIPE      ((size_t)256 << 10) /* the size of the library's pipes */

struct bench {
	struct trial *trial;
	struct state state;
	int rounds_done; /* including those of the warm-up */
	const char *trouble;
};

static double
trial_since(int64_t start)
{
	return (double)(clock_wall() - start) / (double)CLOCK_SECOND;
}

/*
 * The page faults so far.  Every process has had some, so a count of 0 means
 * that the system does not count them.
 */
static double
trial_faults(void)
{
	struct rusage usage;

	if (getrusage(RUSAGE_SELF, &usage) != 0 || usage.ru_minflt == 0)
		return NAN;
	return (double)(usage.ru_minflt + usage.ru_majflt);
}

static int
trial_order(const void *one, const void *other)
{
	double a = *(const double *)one, b = *(const double *)other;

	return (a > b) - (a < b);
}

static double
trial_quantile(const double *sorted, int count, double share)
{
	double place = share * (count - 1), below = sorted[(int)floor(place)];

	return below + (sorted[(int)ceil(place)] - below) * fmod(place, 1);
}

static struct spread
trial_spread(double *samples, int count)
{
	qsort(samples, (size_t)count, sizeof *samples, trial_order);
	return (struct spread){ trial_quantile(samples, count, 0.5),
		trial_quantile(samples, count, 0.25),
		trial_quantile(samples, count, 0.75) };
}

void
trial_give_up(struct trial *trial, const char *why)
{
	const struct spread none = { NAN, NAN, NAN };

	trial->result = (struct result){ "", 0, none, none, none, none, none,
		none, NAN, NAN, NAN, NAN, NAN, NAN };
	strlcpy(trial->result.missing, why, sizeof trial->result.missing);
}

static bool
trial_wants_more(const struct trial *trial, int64_t start)
{
	int rounds = trial->result.rounds;

	if (trial->rounds > 0)
		return rounds < trial->rounds;
	return rounds < TRIAL_LEAST_ROUNDS ||
	    (rounds < ENOUGH_ROUNDS && trial_since(start) < ENOUGH_SECONDS);
}

static void
trial_take(struct bench *bench)
{
	const struct trial *trial = bench->trial;

	if (bench->trouble == NULL)
		bench->trouble = trial->method->take(
		    bench->rounds_done % trial->setup.snapshots);
}

/*
 * End a round: release the oldest snapshot, whose slot the next one will take.
 * Returns the seconds that this took.
 */
static double
trial_release(struct bench *bench)
{
	struct trial *trial = bench->trial;
	int snapshots = trial->setup.snapshots;
	int64_t start;

	bench->rounds_done++;
	trial->done = fmin(1,
	    bench->rounds_done /
		(snapshots + 2.0 + MAX(trial->rounds, TRIAL_LEAST_ROUNDS)));
	if (trial->method->release == NULL)
		return 0;
	start = clock_wall();
	trial->method->release(bench->rounds_done % snapshots);
	return trial_since(start);
}

static void
trial_plain(struct bench *bench)
{
	double seconds[PLAIN_ROUNDS];

	for (int i = 0; i < PLAIN_ROUNDS; i++) {
		int64_t start = clock_wall();

		state_write(&bench->state);
		seconds[i] = trial_since(start);
	}
	bench->trial->result.plain = trial_spread(seconds, PLAIN_ROUNDS);
}

static void
trial_round(struct bench *bench)
{
	struct trial *trial = bench->trial;
	int round = trial->result.rounds++;
	double faults = trial_faults(), pause, later, release;
	int64_t start = clock_wall();

	trial_take(bench);
	pause = trial_since(start);
	start = clock_wall();
	state_write(&bench->state);
	later = fmax(0, trial_since(start) - trial->result.plain.median);
	trial->samples[FAULTS][round] = trial_faults() - faults;
	release = trial_release(bench);
	trial->samples[PAUSE][round] = pause;
	trial->samples[LATER][round] = later;
	trial->samples[RELEASE][round] = release;
	trial->samples[TOTAL][round] = pause + later + release;
}

/*
 * Run rounds, and drop their samples, until every slot holds a state that has
 * been written to.  They are the same as the timed rounds, so those touch no
 * new page.  If a snapshot grows, every slot is filled again, and one more
 * round shows whether it has settled.
 */
static void
trial_warm_up(struct bench *bench)
{
	struct trial *trial = bench->trial;
	int64_t start = clock_wall();
	int snapshots = trial->setup.snapshots, end = snapshots + 1;
	double size = 0;

	bench->trouble = trial->method->open(&trial->setup, bench->state.bytes);
	while (bench->trouble == NULL && bench->rounds_done < end) {
		trial_round(bench);
		trial->result.rounds = 0;
		/* A moving window ends up writing every page, so do that now.
		 */
		if (bench->rounds_done == 1 && bench->state.stride > 0)
			state_write_all(&bench->state);
		if (trial->method->stored != NULL &&
		    trial->method->stored() > size) {
			size = trial->method->stored();
			end =
			    MIN(bench->rounds_done, 3 * snapshots) + snapshots;
		}
	}
	trial->result.warmup = trial_since(start);
}

/*
 * Memory is measured in an extra round, since reading /proc disturbs the
 * caches.
 */
static void
trial_measure_memory(struct bench *bench)
{
	const struct method *method = bench->trial->method;
	const struct setup *setup = &bench->trial->setup;
	struct result *result = &bench->trial->result;
	struct paging_range before, after;
	struct paging_family family;

	trial_take(bench);
	if (bench->trouble != NULL)
		return;
	before = paging_range(bench->state.bytes, setup->size);
	state_write(&bench->state);
	after = paging_range(bench->state.bytes, setup->size);
	family = paging_family(method->predict(setup).children);
	result->huge = before.huge;
	result->rss = family.rss;
	result->pss = family.pss;
	if (method->stored != NULL)
		result->copied = method->stored();
	else if (before.owned < (double)setup->size)
		result->copied = after.owned - before.owned;
	else /* An emulated kernel may show no page as shared. */
		result->copied = result->pss = NAN;
}

static const char *
trial_snapshots(struct trial *trial)
{
	struct bench bench = { .trial = trial };
	struct result *result = &trial->result;
	int64_t start;

	if (!state_open(&bench.state, &trial->setup))
		return strerror(errno);
	if (trial->setup.huge &&
	    !(paging_range(bench.state.bytes, trial->setup.size).huge > 0))
		bench.trouble = "the state was given no huge pages";
	if (bench.trouble == NULL) {
		trial_plain(&bench);
		trial_warm_up(&bench);
	}
	start = clock_wall();
	while (bench.trouble == NULL && trial_wants_more(trial, start))
		trial_round(&bench);
	trial_measure_memory(&bench);
	start = clock_wall();
	trial->method->close();
	result->close = trial_since(start);
	free(bench.state.masks);
	if (bench.trouble != NULL)
		return bench.trouble;
	result->pause = trial_spread(trial->samples[PAUSE], result->rounds);
	result->later = trial_spread(trial->samples[LATER], result->rounds);
	result->release = trial_spread(trial->samples[RELEASE], result->rounds);
	result->faults = trial_spread(trial->samples[FAULTS], result->rounds);
	return NULL;
}

/*
 * Time a pipe, from the first byte written until a child says that it has them
 * all.
 */
static const char *
trial_pipe(struct trial *trial)
{
	size_t size = trial->setup.size;
	char *bytes = state_map(&trial->setup), answer = 0;
	int down[2], up[2];
	int64_t begun = 0;
	pid_t child;

	if (bytes == NULL || pipe(down) != 0 || pipe(up) != 0 ||
	    (child = fork()) < 0)
		return strerror(errno);
	memset(bytes, 1, size);
	close(child == 0 ? down[1] : down[0]);
	close(child == 0 ? up[0] : up[1]);
	if (child == 0) {
		while (io_read(down[0], bytes, size) &&
		    io_write(up[1], &answer, 1))
			;
		_exit(0);
	}
	if (size > WIDE_PIPE)
		os_widen_pipe(down[1], WIDE_PIPE);
	while (begun == 0 || trial_wants_more(trial, begun)) {
		int64_t start = clock_wall();

		if (!io_write(down[1], bytes, size) ||
		    !io_read(up[0], &answer, 1))
			return "the reader was lost";
		if (begun == 0)
			begun = clock_wall();
		else
			trial->samples[TOTAL][trial->result.rounds++] =
			    trial_since(start);
	}
	close(down[1]);
	waitpid(child, NULL, 0);
	return NULL;
}

void
trial_run(struct trial *trial)
{
	const char *trouble;

	/*
	 * Touch the samples now.  A page fault in a timed round would make the
	 * journal search for written pages again.
	 */
	memset(trial->samples, 0, sizeof trial->samples);
	trial_give_up(trial, "");
	trouble =
	    trial->method != NULL ? trial_snapshots(trial) : trial_pipe(trial);
	if (trouble != NULL)
		trial_give_up(trial, trouble);
	else
		trial->result.total =
		    trial_spread(trial->samples[TOTAL], trial->result.rounds);
}
