/*
 * A property test: random loops must equal a plain loop that stores everything.
 * usage: differential any|tame|wild first-seed count
 *
 * A seed decides a case: what the steps do, how the loop ends, and forkrev's
 * settings.  One process runs the plain loop and keeps a hash of each state.
 * Another runs the same loop with forkrev.  Its reverse blocks must find those
 * states, and both must leave the same regions and the same files.
 *
 * "any" draws everything.  "tame" and "wild" draw only the length and the
 * snapshots of a loop that churns memory; a tame one does only what the journal
 * can undo.  The FORKREV_ variables win over a case's settings, which helps to
 * narrow a failure down.
 *
 * The cases work in temporary folders below the current one.  The output counts
 * the cases that reached each part of the library.
 */

#include <sys/stat.h>

#include <fenv.h>
#include <signal.h>

#include "harness.h"

#define KIB	    ((size_t)1024)
#define BUFFERS	    8
#define USUAL_STEPS 48
#define MOST_STEPS  200
#define MOST_READ   300 /* bytes that a step takes from an input at once */
#define MOST_PUSHED 8	/* words that a step pushes besides its hash */
#define INPUT_SIZE  (64 * KIB)
#define AT_ONCE	    4	/* cases, since many of them mostly sleep */
#define PATIENCE    120 /* seconds after which a case counts as hung */

/* Below this limit, a loop may fail for lack of memory. */
#define AMPLE_MEMORY (12288 * KIB)

/* What the steps of a case may do. */
enum action {
	HEAP,
	MAPPINGS,
	DEEP_CALLS,
	KERNEL_STATE,
	READ_DESCRIPTOR,
	READ_STREAM,
	READ_REOPENED,
	WRITE_DESCRIPTOR,
	WRITE_STREAM,
	WRITE_REOPENED,
	ACTIONS
};

static const char *const action_names[ACTIONS] = { "heap", "mappings",
	"deep-calls", "kernel-state", "read-descriptor", "read-stream",
	"read-reopened", "write-descriptor", "write-stream", "write-reopened" };

/* The parts of the library that a case may reach. */
enum part {
	PASSED,
	NO_STEPS,
	JOURNAL,
	JOURNAL_THROUGHOUT,
	WORKERS_ON_JOURNAL,
	WORKERS_ON_FORKS,
	SEVERAL_STEPS_RECORDED,
	SNAPSHOTS_LOWERED,
	MEMORY_TOO_SMALL,
	CHECK_MODE,
	PARTS
};

static const char *const part_names[PARTS] = { "passed", "no-steps", "journal",
	"journal-throughout", "workers-on-journal", "workers-on-forks",
	"several-steps-recorded", "snapshots-lowered", "memory-too-small",
	"check-mode" };

/* The case that this process runs.  A setting of 0 is left at its default. */
static struct trial {
	uint64_t seed; /* of the steps */
	bool does[ACTIONS];
	int64_t steps;
	bool uses_while;
	int64_t cut_steps;  /* that the loop would still run but for a break */
	size_t dense_bytes; /* of state that each step writes in full */
	size_t adjoint_words;

	const char *engine, *schedule;
	int64_t snapshots;
	int workers;
	size_t memory, stack;
	bool has_costs, check;
} trial;

/* The files in a case's folder.  Each output has a plain and a reversed one. */
enum side { PLAIN, REVERSED };
enum output { TO_DESCRIPTOR, TO_STREAM, TO_REOPENED, REGIONS, OUTPUTS };

static const char *const output_names[OUTPUTS][2] = {
	{ "descriptor.plain", "descriptor.reversed" },
	{ "stream.plain", "stream.reversed" },
	{ "reopened.plain", "reopened.reversed" },
	{ "regions.plain", "regions.reversed" },
};

struct buffer {
	unsigned char *data;
	size_t size;
};

/* The state, together with the C library's and the kernel's. */
static struct buffer heap[BUFFERS], maps[BUFFERS];
static unsigned char globals[96 * KIB], initialised[12 * KIB] = { 1 }, *dense;
static _Thread_local uint64_t thread_local_value;
static volatile double third = 1;
static int64_t steps_done, conditions_run;
static int descriptor = -1, input = -1, output = -1;
static FILE *input_stream, *output_stream;
static enum side side;

/* The regions. */
static struct {
	uint64_t states[MOST_STEPS + 1]; /* as the reversal found them */
	uint64_t folded;		 /* which also depends on their order */
} adjoint;
static uint64_t *wide_adjoint, result;

static void
scribble(unsigned char *data, size_t size, uint64_t *seed)
{
	for (int n = 0; size > 0 && n < 3; n++)
		data[draw(seed, size)] = (unsigned char)draw(seed, 256);
}

static void
on_heap(struct buffer *buffer, uint64_t *seed)
{
	size_t size = 1 + draw(seed, draw(seed, 3) ? 3000 : 400000);

	if (draw(seed, 3) == 0) {
		free(buffer->data);
		*buffer = (struct buffer){ NULL, 0 };
		return;
	}
	buffer->data = realloc(buffer->data, size);
	REQUIRE(buffer->data != NULL);
	if (size > buffer->size)
		memset(buffer->data + buffer->size, 1, size - buffer->size);
	buffer->size = size;
}

static void
on_mapping(struct buffer *buffer, uint64_t *seed)
{
	size_t page = (size_t)sysconf(_SC_PAGESIZE);
	size_t size = page * (1 + draw(seed, 20));
	int flags = MAP_PRIVATE | MAP_ANONYMOUS;
	uint64_t choice = buffer->data != NULL ? draw(seed, 5) : 5;

	if (choice == 0) {
		munmap(buffer->data, buffer->size);
		*buffer = (struct buffer){ NULL, 0 };
	} else if (choice == 1 && buffer->size > page) {
		buffer->size -= page;
		if (draw(seed, 2)) {
			munmap(buffer->data, page);
			buffer->data += page;
		} else {
			munmap(buffer->data + buffer->size, page);
		}
#ifdef __linux__
	} else if (choice == 2) {
		size_t kept = page * draw(seed, buffer->size / page);

		madvise(
		    buffer->data + kept, buffer->size - kept, MADV_DONTNEED);
	} else if (choice == 3) {
		void *moved =
		    mremap(buffer->data, buffer->size, size, MREMAP_MAYMOVE);

		if (moved == MAP_FAILED) {
			moved = mmap(
			    NULL, size, PROT_READ | PROT_WRITE, flags, -1, 0);
			memcpy(moved, buffer->data,
			    size < buffer->size ? size : buffer->size);
			munmap(buffer->data, buffer->size);
		}
		*buffer = (struct buffer){ moved, size };
#endif
	} else {
		if (buffer->data != NULL)
			flags |= MAP_FIXED;
		else
			buffer->size = size;
		buffer->data = mmap(buffer->data, buffer->size,
		    PROT_READ | PROT_WRITE, flags, -1, 0);
	}
	REQUIRE(buffer->data != MAP_FAILED);
}

static uint64_t
recurse(uint64_t value, uint64_t depth)
{
	volatile uint64_t frame[64];

	frame[depth % 64] = value;
	if (depth > 0)
		value = recurse(mix(value, depth), depth - 1);
	return mix(value, frame[depth % 64]);
}

/* Changes to the kernel's side of the process. */
static void
on_kernel(uint64_t *seed)
{
	struct buffer *buffer = &maps[draw(seed, BUFFERS)];
	sigset_t set;

	switch (draw(seed, 5)) {
	case 0:
		umask((mode_t)draw(seed, 8) | S_IWGRP);
		break;
	case 1:
		sigemptyset(&set);
		sigaddset(&set, SIGUSR1);
		sigprocmask(
		    draw(seed, 2) ? SIG_BLOCK : SIG_UNBLOCK, &set, NULL);
		break;
	case 2:
		signal(SIGUSR2, draw(seed, 2) ? SIG_IGN : SIG_DFL);
		break;
	case 3:
		if (descriptor >= 0)
			close(descriptor);
		descriptor = descriptor < 0 ? open("/dev/zero", O_RDONLY) : -1;
		break;
	default:
		if (buffer->data != NULL) {
			mprotect(buffer->data, buffer->size, PROT_READ);
			mprotect(
			    buffer->data, buffer->size, PROT_READ | PROT_WRITE);
		}
	}
}

static uint64_t
hash_memory(uint64_t hash, const unsigned char *data, size_t size)
{
	uint64_t sum = size, word;
	size_t at = 0;

	for (; at + sizeof word <= size; at += sizeof word) {
		memcpy(&word, data + at, sizeof word);
		sum += word * (2 * at + 1);
	}
	for (; at < size; at++)
		sum = mix(sum, data[at]);
	return mix(hash, sum);
}

/* The bytes that are read go into the seed, and so into all later states. */
static void
read_inputs(uint64_t *seed)
{
	unsigned char bytes[MOST_READ];
	size_t size = draw(seed, MOST_READ);

	if (trial.does[READ_DESCRIPTOR]) {
		if (draw(seed, 8) == 0)
			lseek(input, (off_t)draw(seed, MOST_READ), SEEK_SET);
		REQUIRE(read(input, bytes, size) == (ssize_t)size);
		*seed = hash_memory(*seed, bytes, size);
	}
	if (trial.does[READ_STREAM]) {
		REQUIRE(fread(bytes, 1, size, input_stream) == size);
		*seed = hash_memory(*seed, bytes, size);
	}
	if (trial.does[READ_REOPENED] && draw(seed, 2)) {
		off_t offset = (off_t)draw(seed, INPUT_SIZE - size);
		int fd = open("input", O_RDONLY);

		REQUIRE(pread(fd, bytes, size, offset) == (ssize_t)size);
		close(fd);
		*seed = hash_memory(*seed, bytes, size);
	}
}

/* Write a line to each output.  A few are longer than stdio's buffer. */
static void
write_outputs(const char *block, int64_t i, uint64_t value)
{
	char line[6 * KIB];
	int width = value % 16 == 0 ? 5000 : 16;
	size_t size = (size_t)snprintf(line, sizeof line,
	    "%s %" PRId64 " %*" PRIx64 "\n", block, i, width, value);

	if (trial.does[WRITE_DESCRIPTOR])
		REQUIRE(write(output, line, size) == (ssize_t)size);
	if (trial.does[WRITE_STREAM])
		REQUIRE(fputs(line, output_stream) >= 0);
	if (trial.does[WRITE_REOPENED] && value % 3 == 0) {
		int fd = open(output_names[TO_REOPENED][side],
		    O_WRONLY | O_CREAT | O_APPEND, 0600);

		REQUIRE(write(fd, line, size) == (ssize_t)size);
		close(fd);
	}
}

static void
step(uint64_t *seed)
{
	static const int modes[] = { FE_TONEAREST, FE_UPWARD, FE_DOWNWARD,
		FE_TOWARDZERO };
	size_t k = draw(seed, BUFFERS);
	bool deep = trial.does[DEEP_CALLS] && draw(seed, 4) == 0;

	if (trial.does[HEAP])
		on_heap(&heap[draw(seed, BUFFERS)], seed);
	if (trial.does[MAPPINGS])
		on_mapping(&maps[draw(seed, BUFFERS)], seed);
	scribble(heap[k].data, heap[k].size, seed);
	scribble(maps[k].data, maps[k].size, seed);
	scribble(globals, sizeof globals, seed);
	scribble(initialised, sizeof initialised, seed);
	memset(dense, (int)draw(seed, 256), trial.dense_bytes);
	thread_local_value = recurse(*seed, deep ? 2000 : 5);
	fesetround(modes[draw(seed, 4)]);
	third = third / 3 + 1;
	if (draw(seed, 2))
		feclearexcept(FE_ALL_EXCEPT);
	if (draw(seed, 4) == 0)
		close(open("/dev/zero", O_RDONLY));
	if (trial.does[KERNEL_STATE] && draw(seed, 12) == 0)
		on_kernel(seed);
	read_inputs(seed);
	*seed += (uint64_t)lrand48();
	/* Workers share steps that take a while; naps need no free core. */
	if (trial.workers > 1 && side == REVERSED)
		usleep(1000);
}

static uint64_t
hash_kernel(uint64_t hash)
{
	struct sigaction action;
	sigset_t set;

	sigprocmask(SIG_BLOCK, NULL, &set);
	sigaction(SIGUSR2, NULL, &action);
	hash = mix(hash, (uint64_t)sigismember(&set, SIGUSR1));
	hash = mix(hash, action.sa_handler == SIG_IGN);
	if (input >= 0)
		hash = mix(hash, (uint64_t)lseek(input, 0, SEEK_CUR));
	if (input_stream != NULL)
		hash = mix(hash, (uint64_t)ftell(input_stream));
	return mix(hash, fcntl(descriptor, F_GETFD) >= 0);
}

static uint64_t
hash_state(uint64_t seed, int64_t i)
{
	uint64_t hash = mix(mix(seed, (uint64_t)i), thread_local_value);
	double value = third;

	hash = mix(mix(hash, (uint64_t)steps_done), (uint64_t)conditions_run);
	hash = mix(hash, (uint64_t)(fegetround() | fetestexcept(FE_INEXACT)));
	hash = hash_memory(hash, (unsigned char *)&value, sizeof value);
	hash = hash_memory(hash, globals, sizeof globals);
	hash = hash_memory(hash, initialised, sizeof initialised);
	hash = hash_memory(hash, dense, trial.dense_bytes);
	for (int k = 0; k < BUFFERS; k++) {
		hash = hash_memory(hash, heap[k].data, heap[k].size);
		hash = hash_memory(hash, maps[k].data, maps[k].size);
	}
	/* umask can only be read by setting it, which would stop a journal. */
	if (trial.does[KERNEL_STATE] && i % 16 == 1) {
		mode_t mask = umask(0);

		umask(mask);
		hash = mix(hash, mask);
	}
	return hash_kernel(hash);
}

/* The loop's condition, which changes the state too. */
static bool
goes_on(void)
{
	conditions_run += trial.uses_while;
	return steps_done < trial.steps + trial.cut_steps;
}

/* The forward block.  Returns whether it breaks. */
static bool
advance(uint64_t *seed, int64_t i)
{
	step(seed);
	result = mix(result, *seed);
	write_outputs("forward", i, *seed);
	return ++steps_done == trial.steps && trial.cut_steps > 0;
}

/* What the turn and the reverse blocks do with the hash of state i. */
static void
accumulate(int64_t i, uint64_t hash)
{
	adjoint.states[i] += hash;
	adjoint.folded = mix(adjoint.folded, hash);
	wide_adjoint[hash % trial.adjoint_words] += adjoint.folded;
	write_outputs(i == trial.steps ? "turn" : "reverse", i, hash);
}

static void
run_plain_loop(uint64_t seed)
{
	uint64_t states[MOST_STEPS + 1] = { 0 };
	int64_t i = 0;

	for (bool breaks = false; !breaks && goes_on(); i++) {
		states[i] = hash_state(seed, i);
		breaks = advance(&seed, i);
	}
	states[i] = hash_state(seed, i);
	for (; i >= 0; i--)
		accumulate(i, states[i]);
}

/* Steps push different amounts: copies of the hash, and then the hash. */
static void
push_hash(struct forkrev *rev, uint64_t hash)
{
	uint64_t copies[MOST_PUSHED];

	for (size_t k = 0; k < MOST_PUSHED; k++)
		copies[k] = hash + k;
	forkrev_push(rev, copies, hash % MOST_PUSHED * sizeof hash);
	forkrev_push(rev, &hash, sizeof hash);
}

static uint64_t
pop_hash(struct forkrev *rev)
{
	uint64_t hash, copies[MOST_PUSHED];

	forkrev_pop(rev, &hash, sizeof hash);
	forkrev_pop(rev, copies, hash % MOST_PUSHED * sizeof hash);
	for (size_t k = 0; k < hash % MOST_PUSHED; k++)
		REQUIRE(copies[k] == hash + k);
	return hash;
}

/* The body of both loops.  Returns whether it breaks. */
static bool
run_block(struct forkrev *rev, uint64_t *seed, int64_t i)
{
	FORKREV_FORWARD {
		if (trial.stack > 0)
			push_hash(rev, hash_state(*seed, i));
		return advance(seed, i);
	}
	FORKREV_REVERSE {
		if (trial.stack > 0) {
			accumulate(i, pop_hash(rev));
			return false;
		}
	}
	accumulate(i, hash_state(*seed, i));
	/* What the turn or a reverse block does to the state must vanish. */
	++*seed;
	step(seed);
	return false;
}

/* The state, the seed among it, may live in registers. */
static void
run_reversed_loop(struct forkrev *rev, uint64_t seed)
{
	uint64_t before = hash_state(seed, 1);

	if (trial.uses_while) {
		FORKREV_WHILE(rev, i, goes_on()) {
			if (run_block(rev, &seed, i))
				break;
		}
	} else {
		FORKREV_FOR(rev, i, trial.steps + trial.cut_steps) {
			if (run_block(rev, &seed, i))
				break;
		}
	}
	REQUIRE(hash_state(seed, 1) == before);
}

static void
write_file(const char *name, const void *data, size_t size)
{
	int fd = open(name, O_WRONLY | O_CREAT | O_APPEND, 0600);

	REQUIRE(write(fd, data, size) == (ssize_t)size);
	close(fd);
}

static void
write_input(uint64_t seed)
{
	static unsigned char bytes[INPUT_SIZE];

	for (size_t at = 0; at < sizeof bytes; at++)
		bytes[at] = (unsigned char)draw(&seed, 256);
	write_file("input", bytes, sizeof bytes);
}

/* Make the initial state, and return its seed. */
static uint64_t
prepare(void)
{
	uint64_t seed = trial.seed;

	dense = malloc(trial.dense_bytes + 1);
	wide_adjoint = calloc(trial.adjoint_words, sizeof *wide_adjoint);
	REQUIRE(dense != NULL && wide_adjoint != NULL);
	if (trial.does[READ_DESCRIPTOR])
		REQUIRE((input = open("input", O_RDONLY)) >= 0);
	if (trial.does[READ_STREAM])
		REQUIRE((input_stream = fopen("input", "r")) != NULL);
	output =
	    open(output_names[TO_DESCRIPTOR][side], O_WRONLY | O_CREAT, 0600);
	output_stream = fopen(output_names[TO_STREAM][side], "w");
	REQUIRE(output >= 0 && output_stream != NULL);
	write_file(output_names[TO_REOPENED][side], "", 0);

	for (int n = 0; n < 5; n++)
		step(&seed);
	adjoint.folded = wide_adjoint[0] = result = seed;
	write_outputs("before", 0, seed);
	return seed;
}

/* Put all that the loop has yielded into files. */
static void
conclude(void)
{
	const char *name = output_names[REGIONS][side];

	write_outputs("after", 0, result);
	REQUIRE(fclose(output_stream) == 0 && close(output) == 0);
	write_file(name, &adjoint, sizeof adjoint);
	write_file(name, &result, sizeof result);
	write_file(
	    name, wide_adjoint, trial.adjoint_words * sizeof *wide_adjoint);
}

static void
require_same_output(enum output which)
{
	FILE *plain = fopen(output_names[which][PLAIN], "r");
	FILE *reversed = fopen(output_names[which][REVERSED], "r");
	size_t at = 0, line = 1;
	char text[128];

	REQUIRE(plain != NULL && reversed != NULL);
	for (int byte; (byte = getc(plain)) == getc(reversed); at++) {
		if (byte == EOF) {
			fclose(plain);
			fclose(reversed);
			return;
		}
		line += byte == '\n';
	}
	if (which != REGIONS)
		snprintf(text, sizeof text,
		    "line %zu of %s differs from the plain loop's", line,
		    output_names[which][REVERSED]);
	else if (at < sizeof adjoint.states)
		snprintf(text, sizeof text,
		    "state %zu differs from the plain loop's",
		    at / sizeof *adjoint.states);
	else
		snprintf(text, sizeof text,
		    "the states are right, but a region is not");
	fail(text, __FILE__, __LINE__);
}

static struct forkrev *
configure(void)
{
	struct forkrev *rev = forkrev_new();
	int64_t length = trial.steps + trial.cut_steps;
	uint64_t seed = trial.seed;

	forkrev_set_engine(rev, trial.engine);
	forkrev_set_schedule(rev, trial.schedule);
	forkrev_set_workers(rev, trial.workers);
	forkrev_set_stack(rev, trial.stack);
	forkrev_set_check(rev, trial.check);
	if (trial.snapshots > 0)
		forkrev_set_snapshots(rev, trial.snapshots);
	if (trial.memory > 0)
		forkrev_set_memory(rev, trial.memory);
	if (trial.has_costs) {
		double costs[MOST_STEPS];

		for (int64_t i = 0; i < length; i++)
			costs[i] = (double)(1 << draw(&seed, 8));
		forkrev_set_costs(rev, costs, length);
	}
	REQUIRE_OK(rev);
	return rev;
}

static uint64_t
hash_regions(void)
{
	return hash_memory(
	    hash_memory(result, (unsigned char *)&adjoint, sizeof adjoint),
	    (unsigned char *)wide_adjoint,
	    trial.adjoint_words * sizeof *wide_adjoint);
}

static bool
failed_with(const struct forkrev *rev, int status, const char *text)
{
	return forkrev_status(rev) == status &&
	    strstr(forkrev_message(rev), text) != NULL;
}

/* The counts of a loop that has succeeded must agree with its settings. */
static void
examine_counts(const struct forkrev *rev, bool reached[PARTS])
{
	const char *report = forkrev_report(rev);
	int64_t workers = forkrev_count(rev, "workers");
	bool journal = forkrev_count(rev, "journal_saves") > 0;
	bool forks_alone = strcmp(trial.engine, "fork") == 0;

	REQUIRE(forkrev_count(rev, "steps") == trial.steps);
	REQUIRE(forkrev_count(rev, "advances") >= trial.steps);
	REQUIRE(forkrev_count(rev, "recoveries") == 0);
	REQUIRE(workers >= 1 && workers <= trial.workers);
	REQUIRE(trial.snapshots == 0 ||
	    forkrev_count(rev, "peak_snapshots") <= trial.snapshots);
	REQUIRE(!(journal && forks_alone));

	reached[NO_STEPS] = trial.steps == 0;
	reached[JOURNAL] = journal;
	reached[JOURNAL_THROUGHOUT] =
	    journal && strstr(report, "stepped aside") == NULL;
	reached[WORKERS_ON_JOURNAL] =
	    workers > 1 && reached[JOURNAL_THROUGHOUT];
	reached[WORKERS_ON_FORKS] = workers > 1 && !journal;
	reached[SEVERAL_STEPS_RECORDED] = forkrev_count(rev, "block_steps") > 1;
	reached[SNAPSHOTS_LOWERED] =
	    strstr(report, "snapshots lowered") != NULL;
	reached[CHECK_MODE] = trial.check;
}

static void
run_with_forkrev(bool reached[PARTS])
{
	struct forkrev *rev = configure();
	uint64_t seed = prepare(), regions = hash_regions();
	int descriptors = open_descriptors();

	forkrev_adjoint(rev, &adjoint, sizeof adjoint);
	forkrev_adjoint(
	    rev, wide_adjoint, trial.adjoint_words * sizeof *wide_adjoint);
	forkrev_result(rev, &result, sizeof result);
	run_reversed_loop(rev, seed);
	if (trial.check &&
	    failed_with(rev, FORKREV_UNSUPPORTED, "FORKREV_CHECK needs")) {
		/* This build has no check mode, and no block has run. */
		trial.check = false;
		forkrev_set_check(rev, 0);
		run_reversed_loop(rev, seed);
	}
	write_file("report", forkrev_report(rev), strlen(forkrev_report(rev)));
	REQUIRE(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
	REQUIRE(open_descriptors() == descriptors);

	if (trial.memory > 0 && trial.memory < AMPLE_MEMORY &&
	    failed_with(rev, FORKREV_EXHAUSTED, "raise FORKREV_MEMORY")) {
		REQUIRE(hash_regions() == regions);
		reached[MEMORY_TOO_SMALL] = true;
	} else {
		REQUIRE_OK(rev);
		REQUIRE_THAT(
		    forkrev_message(rev)[0] == '\0', forkrev_message(rev));
		conclude();
		for (int which = OUTPUTS - 1; which >= 0; which--)
			require_same_output((enum output)which);
		examine_counts(rev, reached);
		reached[PASSED] = true;
	}
	forkrev_free(rev);
}

static bool
succeeds(pid_t child)
{
	int status;

	REQUIRE(child > 0 && waitpid(child, &status, 0) == child);
	return status == 0;
}

/* Run the case in the current folder, and leave there the parts it reached. */
static void
run_trial(void)
{
	bool reached[PARTS] = { false };
	pid_t child;

	write_input(trial.seed);
	if ((child = fork()) == 0) {
		side = PLAIN;
		run_plain_loop(prepare());
		conclude();
		_exit(0);
	}
	REQUIRE_THAT(succeeds(child), "the plain loop");
	side = REVERSED;
	run_with_forkrev(reached);
	write_file("reached", reached, sizeof reached);
}

static void
draw_settings(uint64_t *seed)
{
	static const char *const schedules[] = { "binomial", "binomial",
		"binomial", "treeverse", "treeverse:3,3", "bisection",
		"two-level", "two-level:3,5", "multi-level",
		"multi-level:2,1,3", "store-all", "recompute-all",
		"non-uniform", "multi-step", "multi-step:3,2", "online",
		"parallel", "parallel:2" };
	static const int64_t snapshots[] = { 0, 0, 1, 2, 3, 3, 4, 5, 6, 9, 64 };

	trial.engine = draw(seed, 3) == 0 ? "fork" : "auto";
	trial.schedule = schedules[draw(seed, LENGTH(schedules))];
	trial.snapshots = snapshots[draw(seed, LENGTH(snapshots))];
	trial.has_costs =
	    strcmp(trial.schedule, "non-uniform") == 0 && draw(seed, 4) > 0;
	if (draw(seed, strncmp(trial.schedule, "parallel", 8) ? 4 : 2) == 0)
		trial.workers = 2 + (int)draw(seed, 4);
	if (draw(seed, 4) == 0)
		trial.stack = 1 + draw(seed, draw(seed, 4) ? 400 : 20000);
	if (draw(seed, 6) == 0) {
		trial.dense_bytes = 256 * KIB + draw(seed, 512 * KIB);
		trial.memory = 4096 * KIB + draw(seed, 12288 * KIB);
	}
	trial.check = draw(seed, 20) == 0;
}

static void
draw_loop(uint64_t *seed)
{
	/* Loops with many advances, forks or written pages are kept short. */
	bool slow = trial.snapshots == 1 || trial.dense_bytes > 0 ||
	    strcmp(trial.engine, "fork") == 0 ||
	    strcmp(trial.schedule, "recompute-all") == 0;

	for (int k = 0; k < ACTIONS; k++)
		trial.does[k] = draw(seed, 3) == 0;
	/* Most programs allocate, so these two get a second chance. */
	trial.does[HEAP] |= draw(seed, 2) == 0;
	trial.does[MAPPINGS] |= draw(seed, 2) == 0;
	if (draw(seed, 6) == 0)
		trial.steps = (int64_t)draw(seed, 3);
	else if (slow)
		trial.steps = (int64_t)draw(seed, USUAL_STEPS / 2);
	else if (draw(seed, 16) == 0 && trial.workers == 1)
		trial.steps = (int64_t)draw(seed, MOST_STEPS - USUAL_STEPS);
	trial.uses_while = draw(seed, 3) == 0;
	if (draw(seed, 4) == 0 && trial.steps > 0)
		trial.cut_steps = 1 + (int64_t)draw(seed, USUAL_STEPS);
	/* Both schedules with given levels reach 24 steps, the turn included.
	 */
	if (strstr(trial.schedule, "level:") != NULL) {
		trial.steps %= 20;
		trial.cut_steps = trial.steps > 0 ? trial.cut_steps % 5 : 0;
	}
	if (draw(seed, 3) == 0)
		trial.adjoint_words = 1 + draw(seed, 20000);
	if (trial.uses_while || trial.steps == 0)
		trial.has_costs = false;
}

static void
draw_trial(const char *kind, uint64_t seed, bool intercepts)
{
	trial = (struct trial){ .adjoint_words = 1,
		.engine = "auto",
		.schedule = "binomial",
		.workers = 1 };
	trial.steps = (int64_t)draw(&seed, USUAL_STEPS);
	if (strcmp(kind, "any") == 0) {
		draw_settings(&seed);
		draw_loop(&seed);
	} else {
		trial.snapshots = 1 + (int64_t)draw(&seed, 6);
		trial.does[HEAP] = trial.does[MAPPINGS] = true;
		trial.does[DEEP_CALLS] = true;
		trial.does[KERNEL_STATE] = strcmp(kind, "wild") == 0;
	}
	trial.seed = seed;
	if (!intercepts)
		trial.does[WRITE_REOPENED] = false;

	/* The counts are held against the settings that are in force. */
	trial.workers = (int)setting("FORKREV_WORKERS", trial.workers);
	trial.snapshots = setting("FORKREV_SNAPSHOTS", (long)trial.snapshots);
	trial.check = setting("FORKREV_CHECK", trial.check);
	if (getenv("FORKREV_ENGINE") != NULL)
		trial.engine = getenv("FORKREV_ENGINE");
	if (getenv("FORKREV_SCHEDULE") != NULL)
		trial.schedule = getenv("FORKREV_SCHEDULE");
}

static void
describe_trial(uint64_t seed)
{
	fprintf(stderr, "seed %" PRIu64 ": %s, %" PRId64 " steps", seed,
	    trial.uses_while ? "FORKREV_WHILE" : "FORKREV_FOR", trial.steps);
	if (trial.cut_steps > 0)
		fprintf(stderr, " of %" PRId64 " and a break",
		    trial.steps + trial.cut_steps);
	fprintf(stderr, "\n  dense state %zu bytes, adjoint %zu words;",
	    trial.dense_bytes, trial.adjoint_words);
	for (int k = 0; k < ACTIONS; k++) {
		if (trial.does[k])
			fprintf(stderr, " %s", action_names[k]);
	}
	fprintf(stderr,
	    "\n  engine %s, schedule %s%s, snapshots %" PRId64
	    ", workers %d, memory %zu, stack %zu, check %d\n",
	    trial.engine, trial.schedule, trial.has_costs ? " with costs" : "",
	    trial.snapshots, trial.workers, trial.memory, trial.stack,
	    trial.check);
}

static void
append_to_input(enum model_block block, int64_t i)
{
	(void)i;
	if (block == IN_FORWARD)
		write_file("input", "x", 1);
}

/* A process in a folder of its own. */
struct job {
	pid_t pid;
	uint64_t seed;
	struct trial trial;
	char folder[32];
};

/* Returns true in the new process. */
static bool
start_job(struct job *job)
{
	strcpy(job->folder, "differential.XXXXXX");
	REQUIRE(mkdtemp(job->folder) != NULL);
	REQUIRE((job->pid = fork()) >= 0);
	if (job->pid > 0)
		return false;
	REQUIRE(chdir(job->folder) == 0);
	alarm(PATIENCE);
	return true;
}

/* Read a file of the job, if it is there, into `data`, and remove it. */
static void
take_file(const struct job *job, const char *name, void *data, size_t size)
{
	char path[64];
	int fd;

	snprintf(path, sizeof path, "%s/%s", job->folder, name);
	if ((fd = open(path, O_RDONLY)) < 0)
		return;
	REQUIRE(size == 0 || read(fd, data, size) >= 0);
	REQUIRE(close(fd) == 0 && unlink(path) == 0);
}

static void
remove_folder(const struct job *job)
{
	take_file(job, "input", NULL, 0);
	for (int which = 0; which < OUTPUTS; which++) {
		take_file(job, output_names[which][PLAIN], NULL, 0);
		take_file(job, output_names[which][REVERSED], NULL, 0);
	}
	REQUIRE(rmdir(job->folder) == 0);
}

/* Only with interception may a step write a file that it opens itself. */
static bool
library_intercepts(void)
{
	struct job job;
	bool intercepts;

	if (start_job(&job)) {
		struct forkrev *rev = forkrev_new();

		forkrev_set_snapshots(rev, 1);
		model_run(rev, 3, append_to_input);
		_exit(forkrev_status(rev));
	}
	intercepts = succeeds(job.pid);
	remove_folder(&job);
	return intercepts;
}

/* Wait for a case, and count the parts that it reached.  False if it failed. */
static bool
finish_job(struct job jobs[AT_ONCE], long counts[PARTS], char *const *argv)
{
	bool reached[PARTS] = { false };
	char report[2 * KIB] = "";
	struct job *job = jobs;
	int status;
	pid_t pid = wait(&status);

	while (job->pid != pid)
		REQUIRE(++job < jobs + AT_ONCE);
	job->pid = 0;
	take_file(job, "reached", reached, sizeof reached);
	take_file(job, "report", report, sizeof report - 1);
	remove_folder(job);
	for (int k = 0; k < PARTS; k++)
		counts[k] += reached[k];

	if (status != 0 || strcmp(argv[3], "1") == 0) {
		trial = job->trial;
		describe_trial(job->seed);
		fputs(report, stderr);
	}
	if (WIFSIGNALED(status))
		fprintf(stderr, "%s\n",
		    WTERMSIG(status) == SIGALRM ? "The loop hangs." :
						  strsignal(WTERMSIG(status)));
	if (status != 0)
		fprintf(stderr, "FAILED; to repeat it: %s %s %" PRIu64 " 1\n",
		    argv[0], argv[1], job->seed);
	return status == 0;
}

int
main(int argc, char **argv)
{
	struct job jobs[AT_ONCE] = { 0 };
	long counts[PARTS] = { 0 };
	uint64_t seed, end;
	int running = 0;
	bool intercepts, failed = false;

	if (argc != 4 ||
	    (strcmp(argv[1], "any") != 0 && strcmp(argv[1], "tame") != 0 &&
		strcmp(argv[1], "wild") != 0)) {
		fputs("usage: differential any|tame|wild first-seed count\n",
		    stderr);
		return 2;
	}
	seed = strtoull(argv[2], NULL, 10);
	end = seed + strtoull(argv[3], NULL, 10);
	/* Without interception, inherited files would count as input. */
	REQUIRE(dup2(open("/dev/null", O_RDONLY), STDIN_FILENO) >= 0);
	for (int fd = 3; fd < 256; fd++)
		close(fd);
	intercepts = library_intercepts();

	/* This process runs no loop, so no case depends on an earlier one. */
	while (running > 0 || (seed < end && !failed)) {
		struct job *job = jobs;

		if (running == AT_ONCE || seed == end || failed) {
			failed |= !finish_job(jobs, counts, argv);
			running--;
			continue;
		}
		while (job->pid != 0)
			job++;
		draw_trial(argv[1], seed, intercepts);
		job->seed = seed++;
		job->trial = trial;
		if (start_job(job)) {
			run_trial();
			_exit(0);
		}
		running++;
	}
	for (int k = 0; k < PARTS; k++)
		printf("%s %ld\n", part_names[k], counts[k]);
	return failed;
}
