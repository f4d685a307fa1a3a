/* forkrev_call(), without MPI.  The original process keeps a count. */

#include <sys/resource.h>
#include <sys/socket.h>

#include <forkrev_tape.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>

#include "harness.h"

#define MOST_WORDS 50000

static uint64_t served;
static pid_t original;

/* No two calls get the same reply, so one that ran again would show. */
static int
oracle(const void *in, size_t in_size, void *out, size_t out_size)
{
	uint64_t hash = ++served;

	REQUIRE(getpid() == original);
	for (size_t i = 0; i < in_size / sizeof hash; i++)
		hash = mix(hash, ((const uint64_t *)in)[i]);
	for (size_t i = 0; i < out_size / sizeof hash; i++)
		((uint64_t *)out)[i] = mix(hash, i);
	return (int)(hash % 1000) - 500;
}

static uint64_t
ask_for(uint64_t value, size_t in_words, size_t out_words)
{
	static uint64_t in[MOST_WORDS], out[MOST_WORDS];

	for (size_t i = 0; i < in_words; i++)
		in[i] = value + i;
	value = mix(value,
	    (uint64_t)forkrev_call(oracle, in, in_words * sizeof *in, out,
		out_words * sizeof *out));
	for (size_t i = 0; i < out_words; i++)
		value = mix(value, out[i]);
	return value;
}

/* The bound on the words of a call. */
static uint64_t words = 4;

/* None to two calls, of sizes that depend on the value. */
static uint64_t
ask(uint64_t value)
{
	uint64_t seed = value;

	for (uint64_t calls = draw(&seed, 3); calls > 0; calls--) {
		size_t in_words = draw(&seed, words);

		value = ask_for(value, in_words, draw(&seed, words));
	}
	return mix(value, 1);
}

enum form { PLAIN, STACKED, CONDITIONAL, NESTED, FORMS };

static void (*also)(void);

static uint64_t reversed(struct forkrev *, enum form, int64_t, uint64_t);

static uint64_t
stored(enum form form, int64_t steps, uint64_t start)
{
	uint64_t *states = calloc((size_t)steps + 1, sizeof *states);
	uint64_t adjoint = 0;

	REQUIRE(states != NULL);
	states[0] = start;
	for (int64_t i = 0; i <= steps; i++) {
		if (form == CONDITIONAL)
			states[i] = ask(states[i]);
		if (i < steps)
			states[i + 1] = form == NESTED ?
			    stored(PLAIN, 2, states[i]) :
			    ask(states[i]);
	}
	for (int64_t i = steps; i >= 0; i--)
		adjoint = ask(mix(adjoint, states[i]));
	free(states);
	return adjoint;
}

static uint64_t
nest(uint64_t state)
{
	struct forkrev *inner = forkrev_new();

	state = reversed(inner, PLAIN, 2, state);
	REQUIRE_OK(inner);
	forkrev_free(inner);
	return state;
}

static void
run_block(
    struct forkrev *rev, enum form form, uint64_t *state, uint64_t *adjoint)
{
	FORKREV_FORWARD {
		if (form == STACKED)
			forkrev_push(rev, state, sizeof *state);
		*state = form == NESTED ? nest(*state) : ask(*state);
	} else {
		FORKREV_REVERSE {
			if (form == STACKED)
				forkrev_pop(rev, state, sizeof *state);
		}
		*adjoint = ask(mix(*adjoint, *state));
	}
	if (also != NULL)
		also();
}

static uint64_t
reversed(struct forkrev *rev, enum form form, int64_t steps, uint64_t start)
{
	uint64_t state = start, adjoint = 0;

	forkrev_set_stack(rev, form == STACKED ? 100 : 0);
	forkrev_adjoint(rev, &adjoint, sizeof adjoint);
	if (form == CONDITIONAL) {
		FORKREV_WHILE(rev, i, (state = ask(state), i < steps))
			run_block(rev, form, &state, &adjoint);
	} else {
		FORKREV_FOR(rev, i, steps)
			run_block(rev, form, &state, &adjoint);
	}
	forkrev_clear_regions(rev);
	return adjoint;
}

/* The same calls in the same order as with every state stored. */
static void
compare(struct forkrev *rev, enum form form, int64_t steps, uint64_t seed)
{
	uint64_t expected, calls, adjoint;

	served = 0;
	expected = stored(form, steps, seed);
	calls = served;
	served = 0;
	adjoint = reversed(rev, form, steps, seed);
	REQUIRE_OK(rev);
	REQUIRE_THAT(forkrev_message(rev)[0] == '\0', forkrev_message(rev));
	REQUIRE(adjoint == expected && served == calls);
	REQUIRE_THAT(!setting("JOURNAL", 0) ||
		strstr(forkrev_report(rev), "stepped aside") == NULL,
	    forkrev_report(rev));
}

static void
random_loops(void)
{
	for (uint64_t run = 0, seed = 1; run < 12; run++) {
		struct forkrev *rev = forkrev_new();
		enum form form = run % FORMS;

		words = run % 3 == 0 ? MOST_WORDS : 4;
		forkrev_set_snapshots(rev, 2 + (int64_t)draw(&seed, 5));
		compare(rev, form,
		    (int64_t)draw(&seed, form == NESTED ? 4 : 16), seed);
		forkrev_free(rev);
	}
}

static void
long_loop(void)
{
	struct forkrev *rev = forkrev_new();

	words = 200;
	compare(rev, PLAIN, 3000, 1);
	REQUIRE(!setting("JOURNAL", 0) || forkrev_count(rev, "forks") < 10);
	forkrev_free(rev);
}

static void
checked(void)
{
	struct forkrev *rev = forkrev_new();

	words = MOST_WORDS;
	forkrev_set_check(rev, 1);
	compare(rev, CONDITIONAL, 6, 1);
	compare(rev, NESTED, 2, 2);
	forkrev_free(rev);
}

static struct {
	int64_t blocks, strike;
	pid_t asker;
} * plot;

static void
die_once(void)
{
	if (++plot->blocks == plot->strike)
		raise(SIGKILL);
}

/* A block that dies takes with it the reverse blocks since the last fork. */
static void
killed_blocks(void)
{
	int64_t recoveries = 0;

	plot = shared(sizeof *plot);
	also = die_once;
	for (uint64_t run = 0, seed = 2; run < 15; run++) {
		struct forkrev *rev = forkrev_new();
		int64_t strike = 1 + (int64_t)draw(&seed, 30);

		plot->blocks = 0;
		plot->strike = strike;
		forkrev_set_snapshots(rev, 4);
		served = 0;
		uint64_t adjoint = reversed(rev, run % NESTED, 12, seed);
		uint64_t calls = served;

		REQUIRE_OK(rev);
		served = 0;
		REQUIRE(adjoint == stored(run % NESTED, 12, seed));
		REQUIRE(calls == served);
		recoveries += forkrev_count(rev, "recoveries");
		forkrev_free(rev);
	}
	REQUIRE(recoveries >= 12);
}

static int
kill_asker(const void *in, size_t in_size, void *out, size_t out_size)
{
	if (served % 4 == 1)
		kill(plot->asker, SIGKILL);
	return oracle(in, in_size, out, out_size);
}

static void
die(int signal_number)
{
	(void)signal_number;
	raise(SIGKILL);
}

static void
nap(int signal_number)
{
	(void)signal_number;
	poll(NULL, 0, 100);
}

/* Killed while it waits for the reply, and halfway through a request. */
static void
killed_calls(void)
{
	static uint64_t in[8 * MOST_WORDS];
	struct forkrev *rev = forkrev_new();
	uint64_t out, sum = 0, expected = 0;

	plot = shared(sizeof *plot);
	for (size_t i = 0; i < LENGTH(in); i++)
		in[i] = i;
	signal(SIGUSR1, nap);
	forkrev_adjoint(rev, &sum, sizeof sum);
	FORKREV_FOR(rev, i, 6) {
		plot->asker = getpid();
		FORKREV_REVERSE {
			/* The socket fills while the original process naps. */
			if (i == 2 && ++plot->blocks == 1) {
				kill(original, SIGUSR1);
				signal(SIGALRM, die);
				ualarm(20000, 0);
			}
			forkrev_call(
			    kill_asker, in, sizeof in, &out, sizeof out);
			sum = mix(sum, out);
		}
	}
	REQUIRE_OK(rev);
	REQUIRE(served == 6 && forkrev_count(rev, "recoveries") >= 2);
	for (served = 0; served < 6; expected = mix(expected, out))
		oracle(in, sizeof in, &out, sizeof out);
	REQUIRE(sum == expected);
	forkrev_free(rev);
}

static int
kill_root(const void *in, size_t in_size, void *out, size_t out_size)
{
	pid_t root = first_child();
	siginfo_t info;

	/* Until it has died, the loop may get another call in. */
	kill(root, SIGKILL);
	waitid(P_PID, (id_t)root, &info, WEXITED | WNOWAIT);
	return oracle(in, in_size, out, out_size);
}

static void
killed_root(void)
{
	struct forkrev *rev = forkrev_new();

	FORKREV_FOR(rev, i, 5)
		forkrev_call(kill_root, NULL, 0, NULL, 0);
	REQUIRE_FAILED(rev, FORKREV_EXHAUSTED, "initial state was killed");
	REQUIRE(served == 1);
	forkrev_free(rev);
}

static void
divergence(void)
{
	struct forkrev *rev = forkrev_new();

	forkrev_set_snapshots(rev, 1);
	for (int fault = 0; fault < 4; fault++) {
		served = 0;
		FORKREV_FOR(rev, i, 5) {
			FORKREV_FORWARD {
				bool first = forkrev_first_pass();

				if (fault == 0)
					ask_for(first, 1, 1);
				else if (fault == 1)
					ask_for(0, 1, 1 + first);
				else if (fault == 2 ? first || i > 0 : !first)
					ask_for(0, 1, 1);
			}
		}
		REQUIRE_FAILED(rev, FORKREV_DIVERGED, "a call on a replay");
		REQUIRE(served == (fault < 3 ? 5 : 0));
	}
	forkrev_free(rev);
}

static void
no_room(void)
{
	struct forkrev *rev = forkrev_new();
	struct rlimit limit = { 1 << 20, 1 << 20 };

	setenv("TMPDIR", "missing", 1);
	compare(rev, PLAIN, 10, 1);
	words = MOST_WORDS;
	REQUIRE(reversed(rev, PLAIN, 30, 1) == 0);
	REQUIRE_FAILED(rev, FORKREV_EXHAUSTED, "in missing: No such file");
	setenv("TMPDIR", ".", 1);
	REQUIRE(setrlimit(RLIMIT_FSIZE, &limit) == 0);
	REQUIRE(reversed(rev, PLAIN, 30, 1) == 0);
	REQUIRE_FAILED(rev, FORKREV_EXHAUSTED, "in .: File too large");
	forkrev_free(rev);
}

static void *
ask_on_thread(void *data)
{
	ask_for(0, 1, 1);
	return data;
}

static void
misuse(void)
{
	struct forkrev *rev = forkrev_new();
	pthread_t thread;

	REQUIRE(forkrev_call(NULL, NULL, 0, NULL, 0) == -1 && errno == EINVAL);
	FORKREV_FOR(rev, i, 2)
		forkrev_call(oracle, NULL, 1, NULL, 0);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "null pointer");
	FORKREV_FOR(rev, i, 2)
		forkrev_call(oracle, NULL, 0, &thread, SIZE_MAX);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "impossible size");
	FORKREV_FOR(rev, i, 2)
		forkrev_call(oracle, NULL, 0, &thread, SIZE_MAX / 8);
	REQUIRE_FAILED(rev, FORKREV_EXHAUSTED, "no memory for a call");
	FORKREV_FOR(rev, i, 2) {
		pthread_create(&thread, NULL, ask_on_thread, NULL);
		pthread_join(thread, NULL);
	}
	REQUIRE_FAILED(rev, FORKREV_UNSUPPORTED, "second thread");
	REQUIRE(served == 0);
	forkrev_free(rev);
}

static int
read_socket(const void *in, size_t in_size, void *out, size_t out_size)
{
	(void)in_size;
	return (int)read(*(const int *)in, out, out_size);
}

static void
connection(void)
{
	struct forkrev *rev = forkrev_new();
	char byte = 0, backward[7] = "";
	int ends[2];

	REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
	REQUIRE(write(ends[1], "abcdefg", 7) == 7);
	forkrev_set_snapshots(rev, 2);
	forkrev_adjoint(rev, backward, sizeof backward);
	FORKREV_FOR(rev, i, 7) {
		FORKREV_FORWARD {
			forkrev_call(read_socket, ends, sizeof ends, &byte, 1);
		}
		FORKREV_REVERSE {
			backward[6 - i] = byte;
		}
	}
	REQUIRE_OK(rev);
	REQUIRE(strcmp(backward, "fedcba") == 0);
	close(ends[0]);
	close(ends[1]);
	forkrev_free(rev);
}

static struct forkrev_real input, product;

static int
scale(const void *in, size_t in_size, void *out, size_t out_size)
{
	REQUIRE(in_size == out_size);
	served++;
	*(double *)out = 2 * *(const double *)in;
	return 0;
}

static void
scale_adjoint(void *data, const double *output_bar, double *input_bar)
{
	(void)data;
	forkrev_call(
	    scale, output_bar, sizeof(double), input_bar, sizeof(double));
}

static void
scale_often(void *data)
{
	(void)data;
	product = input;
	for (int i = 0; i < 20; i++) {
		struct forkrev_real old = product;

		forkrev_call(scale, &old.value, sizeof(double), &product.value,
		    sizeof(double));
		forkrev_external(&product, 1, &old, 1, scale_adjoint, NULL, 0);
	}
}

static void
seed_product(void *data)
{
	(void)data;
	forkrev_seed(product, 1);
}

static void
taped(void)
{
	static const char *const strategies[] = { "steps", "store-all",
		"recompute-all", "routines" };
	struct forkrev_function function = { scale_often, seed_product, NULL };
	struct forkrev *rev = forkrev_new();
	double slope;

	forkrev_set_tape(rev, 256);
	for (size_t i = 0; i < LENGTH(strategies); i++) {
		input.value = 3;
		slope = 0;
		served = 0;
		forkrev_inputs(rev, &input, &slope, 1);
		forkrev_set_strategy(rev, strategies[i]);
		forkrev_reverse(rev, FORKREV_UNKNOWN, &function, NULL);
		if (i == LENGTH(strategies) - 1)
			break;
		REQUIRE_OK(rev);
		REQUIRE(slope == 1 << 20 && served == 40);
	}
	REQUIRE_FAILED(rev, FORKREV_UNSUPPORTED, "external adjoint");
	forkrev_free(rev);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(random_loops),
		SCENARIO(long_loop), SCENARIO(checked), SCENARIO(killed_blocks),
		SCENARIO(killed_calls), SCENARIO(killed_root),
		SCENARIO(divergence), SCENARIO(no_room), SCENARIO(misuse),
		SCENARIO(connection), SCENARIO(taped) };

	(void)argc;
	original = getpid();
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
