/* Shared by the test programs: assertions, scenarios and a small model. */

#ifndef HARNESS_H
#define HARNESS_H

#include <sys/mman.h>
#include <sys/wait.h>

#include <errno.h>
#include <fcntl.h>
#include <forkrev.h>
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

__attribute__((__noreturn__)) static inline void
fail(const char *text, const char *file, int line)
{
	fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
	_exit(99);
}

#define REQUIRE_THAT(condition, text) \
	((condition) ? (void)0 : fail((text), __FILE__, __LINE__))
#define REQUIRE(condition) REQUIRE_THAT(condition, #condition)

#define REQUIRE_OK(rev) \
	REQUIRE_THAT(forkrev_status(rev) == 0, forkrev_message(rev))

/* The loop has failed with this status and this text in its message. */
#define REQUIRE_FAILED(rev, status, text)                     \
	REQUIRE_THAT(forkrev_status(rev) == (status) &&       \
		strstr(forkrev_message(rev), (text)) != NULL, \
	    forkrev_message(rev))

struct scenario {
	const char *name;
	void (*run)(void);
};

#define SCENARIO(name)      \
	{                   \
#name, name \
	}

static inline int
open_descriptors(void)
{
	int count = 0;

	for (int fd = 0; fd < 256; fd++)
		count += fcntl(fd, F_GETFD) >= 0;
	return count;
}

/* Run the scenario that argv[1] names.  It may leave nothing behind. */
static inline int
run_scenario(const struct scenario *scenarios, size_t count, char *const *argv)
{
	int descriptors = open_descriptors();

	for (size_t i = 0; argv[1] != NULL && i < count; i++) {
		if (strcmp(argv[1], scenarios[i].name) != 0)
			continue;
		scenarios[i].run();
		REQUIRE(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
		REQUIRE(open_descriptors() == descriptors);
		return 0;
	}
	fprintf(stderr, "no such scenario\n");
	return 2;
}

/* Zeroed memory that no snapshot holds, to count what the blocks do. */
static inline void *
shared(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
	    MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	REQUIRE(memory != MAP_FAILED);
	return memory;
}

/* A number from the environment. */
static inline long
setting(const char *name, long otherwise)
{
	const char *text = getenv(name);

	return text != NULL ? strtol(text, NULL, 10) : otherwise;
}

/* The number after `key` in one of Linux's files about a process, or 0. */
static inline long
proc_field(pid_t pid, const char *file, const char *key)
{
	char path[96], text[4096] = "";
	const char *found;
	int fd;

	snprintf(path, sizeof path, "/proc/%ld/task/%ld/%s", (long)pid,
	    (long)pid, file);
	if ((fd = open(path, O_RDONLY)) < 0)
		return 0;
	found = read(fd, text, sizeof text - 1) > 0 ? strstr(text, key) : NULL;
	close(fd);
	return found != NULL ? strtol(found + strlen(key), NULL, 10) : 0;
}

static inline pid_t
parent_of(pid_t pid)
{
	return (pid_t)proc_field(pid, "status", "PPid:");
}

/* In a block, that is the journal's reference process, if there is one. */
static inline pid_t
first_child(void)
{
	return (pid_t)proc_field(getpid(), "children", "");
}

static inline uint64_t
mix(uint64_t hash, uint64_t value)
{
	hash = (hash ^ value) * 0xbf58476d1ce4e5b9;
	return (hash ^ (hash >> 31)) + 0x9e3779b97f4a7c15;
}

/* A seeded number below the bound. */
static inline uint64_t
draw(uint64_t *seed, uint64_t bound)
{
	REQUIRE(bound > 0);
	*seed = mix(*seed, 1);
	return (*seed >> 11) % bound;
}

/*
 * The model: a state that never repeats, and an adjoint that folds in each
 * state in turn.  Any wrong, missing or misplaced state changes it.
 */
#define MODEL_START 7

static inline uint64_t
model_step(uint64_t state, int64_t i)
{
	return mix(state, (uint64_t)i);
}

/* The adjoint by store-everything. */
static inline uint64_t
model_expected(int64_t steps)
{
	uint64_t *states =
	    (uint64_t *)calloc((size_t)steps + 1, sizeof *states);
	uint64_t adjoint = 0;

	REQUIRE(states != NULL);
	states[0] = MODEL_START;
	for (int64_t i = 0; i < steps; i++)
		states[i + 1] = model_step(states[i], i);
	for (int64_t i = steps; i >= 0; i--)
		adjoint = mix(adjoint, states[i]);
	free(states);
	return adjoint;
}

enum model_block { IN_FORWARD, IN_TURN, IN_REVERSE };

/* The adjoint by forkrev, or 0 after a failure.  `also` runs in each block. */
static inline uint64_t
model_run(
    struct forkrev *rev, int64_t steps, void (*also)(enum model_block, int64_t))
{
	uint64_t state = MODEL_START, adjoint = 0;

	forkrev_clear_regions(rev);
	forkrev_adjoint(rev, &adjoint, sizeof adjoint);
	FORKREV_FOR(rev, i, steps) {
		enum model_block block = IN_REVERSE;

		FORKREV_FORWARD {
			block = IN_FORWARD;
		}
		FORKREV_TURN {
			block = IN_TURN;
		}
		if (block == IN_FORWARD)
			state = model_step(state, i);
		else
			adjoint = mix(adjoint, state);
		if (also != NULL)
			also(block, i);
	}
	forkrev_clear_regions(rev);
	return adjoint;
}

#endif
