/* Programs for `forkrev run` to watch.  Each checks its own gradient. */

#include <signal.h>
#include <time.h>

#include "harness.h"
#include "report/channel.h"

#define PAGE 4096

static int64_t steps = 20, loops = 1, pages = 1, forward_us, reverse_us;
static char *state;
static int64_t *ran; /* forward blocks, counted apart from the library */

static void
pause_for(int64_t microseconds)
{
	if (microseconds > 0)
		nanosleep(&(struct timespec){ 0, microseconds * 1000 }, NULL);
}

static void
step(uint64_t *x, int64_t i)
{
	for (int64_t page = 0; page < pages; page++)
		state[page * PAGE] = (char)i;
	*x += (uint64_t)i;
	if (ran != NULL)
		++*ran;
	pause_for(forward_us);
}

/* State i is i (i - 1) / 2, and the adjoint is the sum of all of them. */
static void
require_sum(const struct forkrev *rev, uint64_t sum, int64_t count)
{
	REQUIRE_OK(rev);
	REQUIRE(sum == (uint64_t)(count * (count - 1) * (count - 2) / 6));
	REQUIRE_THAT(ran != NULL || forkrev_message(rev)[0] == '\0',
	    forkrev_message(rev));
}

static struct forkrev *
context(uint64_t *sum)
{
	struct forkrev *rev = forkrev_new();

	forkrev_adjoint(rev, sum, sizeof *sum);
	return rev;
}

static void
reverse(struct forkrev *rev, uint64_t *sum, int64_t count)
{
	uint64_t x = 0;

	*sum = 0;
	FORKREV_FOR(rev, i, count) {
		FORKREV_FORWARD {
			step(&x, i);
		}
		FORKREV_REVERSE {
			*sum += x;
			pause_for(reverse_us);
		}
	}
	require_sum(rev, *sum, count);
}

static void
plain(void)
{
	uint64_t sum;
	struct forkrev *rev = context(&sum);

	for (int64_t loop = 0; loop < loops; loop++)
		reverse(rev, &sum, steps);
	forkrev_free(rev);
}

/* Print the counts that standard input names, as JSON. */
static void
counts(void)
{
	uint64_t sum;
	struct forkrev *rev = context(&sum);
	char name[64];

	ran = mmap(NULL, sizeof *ran, PROT_READ | PROT_WRITE,
	    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	REQUIRE(ran != MAP_FAILED);
	reverse(rev, &sum, steps);
	fputs(forkrev_message(rev), stderr);
	printf("{\"ran\": %" PRId64, *ran);
	while (scanf("%63s", name) == 1)
		printf(", \"%s\": %" PRId64, name, forkrev_count(rev, name));
	puts("}");
	forkrev_free(rev);
}

/* The results are larger than the summary that the loop keeps in the channel.
 */
static void
results(void)
{
	uint64_t sum;
	struct forkrev *rev = context(&sum);

	forkrev_result(rev, state, (size_t)pages * PAGE);
	reverse(rev, &sum, steps);
	REQUIRE(state[(pages - 1) * PAGE] == (char)(steps - 1));
	forkrev_free(rev);
}

static void
unknown(void)
{
	uint64_t x = 0, sum = 0;
	struct forkrev *rev = context(&sum);

	FORKREV_WHILE(rev, i, i < steps) {
		FORKREV_FORWARD {
			step(&x, i);
		}
		FORKREV_REVERSE {
			sum += x;
		}
	}
	require_sum(rev, sum, steps);
	forkrev_free(rev);
}

static void
stack(void)
{
	uint64_t x = 0, sum = 0;
	struct forkrev *rev = context(&sum);

	forkrev_set_stack(rev, 1000);
	FORKREV_FOR(rev, i, steps) {
		FORKREV_FORWARD {
			forkrev_push(rev, &x, sizeof x);
			step(&x, i);
		}
		FORKREV_REVERSE {
			forkrev_pop(rev, &x, sizeof x);
			sum += x;
		}
	}
	require_sum(rev, sum, steps);
	forkrev_free(rev);
}

static void
nested(void)
{
	uint64_t sum = 0, inner_sum;
	struct forkrev *rev = context(&sum), *inner = context(&inner_sum);

	FORKREV_FOR(rev, i, 3) {
		FORKREV_FORWARD {
			reverse(inner, &inner_sum, 5);
			REQUIRE(forkrev_count(inner, "wall_ns") == -1);
			REQUIRE(forkrev_count(inner, "journal_bytes") == -1);
		}
		FORKREV_REVERSE {
			sum += (uint64_t)i;
		}
	}
	REQUIRE_OK(rev);
	REQUIRE(sum == 3 && forkrev_message(rev)[0] == '\0');
	forkrev_free(inner);
	forkrev_free(rev);
}

static void
failing(void)
{
	struct forkrev *rev = forkrev_new();

	FORKREV_FOR(rev, i, steps) {
		if (i == 7)
			forkrev_fail("a \"<bad>\" \033[2J step");
	}
	REQUIRE_FAILED(rev, FORKREV_ABORTED, "step 7");
	forkrev_free(rev);
}

/* No journal can undo this call. */
static void
troubled(void)
{
	struct forkrev *rev = forkrev_new();

	FORKREV_FOR(rev, i, steps) {
		FORKREV_FORWARD {
			signal(SIGUSR2, i % 2 ? SIG_IGN : SIG_DFL);
		}
	}
	REQUIRE_OK(rev);
	forkrev_free(rev);
}

/* Say who the caller and a block are, and wait for a signal. */
static void
endless(void)
{
	struct forkrev *rev = forkrev_new();
	long caller = getpid();

	FORKREV_FOR(rev, i, steps) {
		if (i == 5) {
			printf("%ld %ld\n", caller, (long)getpid());
			fflush(stdout);
			pause();
		}
	}
	REQUIRE(false);
}

static struct channel *
find_channel(void)
{
	const char *name = getenv(CHANNEL_VARIABLE);
	struct channel *channel;
	int file;

	REQUIRE(name != NULL && (name = strchr(name, ':')) != NULL);
	REQUIRE((file = open(name + 1, O_RDWR)) >= 0);
	channel = mmap(NULL, channel_summary_offset(CHANNEL_LOOPS),
	    PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	REQUIRE(channel != MAP_FAILED && close(file) == 0);
	return channel;
}

static void
mismatch(void)
{
	find_channel()->head.layout++;
	plain();
}

/* As a wild pointer might.  `steps` is the seed. */
static void
scribble(void)
{
	static const uint64_t edges[] = { 0, 1, 2, 3, 1000, INT64_MAX,
		PLAN_UNKNOWN, (uint64_t)INT64_MIN, UINT64_MAX };
	struct channel *channel = find_channel();
	uint64_t *words = (void *)channel, seed = (uint64_t)steps;

	for (size_t i = sizeof channel->head / sizeof *words;
	     i < channel_summary_offset(CHANNEL_LOOPS) / sizeof *words; i++) {
		seed = seed * 6364136223846793005U + 1442695040888963407U;
		words[i] = seed >> 62 == 0 ?
		    seed :
		    edges[(seed >> 33) % LENGTH(edges)];
	}
	for (int i = 0; i < CHANNEL_PROCESSES; i++)
		channel->processes[i].state = CHANNEL_LIVE + i % 2;
	for (int i = 0; i < CHANNEL_LOOPS; i++)
		channel->states[i] = (uint8_t)(CHANNEL_LIVE + i % 2);
	channel->processes_used = INT32_MAX;
	pause_for(20000);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(plain),
		SCENARIO(counts), SCENARIO(results), SCENARIO(unknown),
		SCENARIO(stack), SCENARIO(nested), SCENARIO(failing),
		SCENARIO(troubled), SCENARIO(endless), SCENARIO(mismatch),
		SCENARIO(scribble) };
	int64_t *numbers[] = { &steps, &pages, &forward_us, &reverse_us,
		&loops };

	for (int i = 2; i < argc && i < 2 + (int)LENGTH(numbers); i++)
		*numbers[i - 2] = strtoll(argv[i], NULL, 10);
	REQUIRE((state = calloc((size_t)pages, PAGE)) != NULL);
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
