#include <sys/param.h>

#include <inttypes.h>
#include <stdatomic.h>

#include "forkrev_tape.h"
#include "loop/run.h"
#include "os/size.h"

#define ENTRY sizeof(struct forkrev_entry_)

/*
 * Unless the program says otherwise, a function's steps are short, and segments
 * group them.
 */
#define STEP_BYTES ((size_t)64 << 10)

/*
 * Section 7 of Griewank (1992): a recording is best snapshots / repetitions
 * states long.  It must also outweigh a fork or, with a cheaper engine, a
 * restore.
 */
#define REPETITIONS	  4
#define LEAST_WITH_FORKS  ((size_t)8 << 20)
#define LEAST_WITH_COPIES ((size_t)512 << 10)

/*
 * Each thread and each loop takes its ids from a range of its own, since reals
 * pass between them.
 */
#define EPOCH_SHIFT 44
#define EPOCHS	    500000

static _Thread_local bool runs_blocks;

static int64_t
new_epoch(void)
{
	static atomic_uint epochs;

	return (int64_t)(1 + epochs++ % EPOCHS) << EPOCH_SHIFT;
}

/* To assign a constant to an input would silently make its adjoint zero. */
static void
check_inputs(struct forkrev_run_ *run)
{
	for (size_t i = 0; i < run->loop.request.input_count; i++) {
		const struct tape_inputs *inputs = &run->loop.request.inputs[i];

		for (int64_t k = 0; k < inputs->count; k++) {
			if (inputs->reals[k].id != inputs->first + k)
				report_fail(&run->report, FORKREV_INVALID,
				    "input %" PRId64
				    " has been assigned to; call "
				    "forkrev_inputs again",
				    k);
		}
	}
}

void
taping_open(struct forkrev_run_ *run)
{
	const struct request *request = &run->loop.request;
	size_t room = MIN(
	    run->budget.limit, (size_t)(run->arena.end - run->arena.next) / 8);

	if (request->input_count == 0)
		return;
	check_inputs(run);
	if (!tape_open(&run->tape, &run->arena, room, request->inputs,
		request->input_count, new_epoch()))
		report_fail(&run->report, FORKREV_EXHAUSTED,
		    "no addresses for a tape of %s", size_format(room).text);
}

void
taping_begin(const struct forkrev_run_ *run)
{
	if (run->tape.input_count > 0)
		forkrev_tape_.last = run->tape.epoch;
}

void
taping_reset(struct forkrev_run_ *run)
{
	runs_blocks = true;
	forkrev_tape_.origin = 0;
	forkrev_tape_.limit = run->taping.limit = INT64_MAX;
	run->taping.step_end = INT64_MAX;
}

void
taping_record(struct forkrev_run_ *run)
{
	struct tape *tape = &run->tape;

	if (tape->input_count == 0)
		return;
	tape_clear(tape);
	tape_record(tape);
	forkrev_tape_.limit = run->taping.limit = tape->base + tape->capacity;
}

int64_t
taping_pause(struct forkrev_run_ *run)
{
	int64_t room = run->taping.limit - forkrev_tape_.last;

	tape_pause(&run->tape);
	forkrev_tape_.limit = run->taping.limit = INT64_MAX;
	return room;
}

void
taping_resume(struct forkrev_run_ *run, int64_t room)
{
	tape_record(&run->tape);
	forkrev_tape_.limit = run->taping.limit = forkrev_tape_.last + room;
}

size_t
taping_room(const struct forkrev_run_ *run)
{
	INTERCEPT_SCOPE(false);
	uint64_t state, least = LEAST_WITH_COPIES;

	if (run->tape.input_count == 0)
		return 0;
	if (run->loop.request.settings.tape > 0)
		return run->loop.request.settings.tape;
	if ((state = engines_snapshot_bytes(run)) == 0) {
		state = os_memory_private();
		least = LEAST_WITH_FORKS;
	}
	state *=
	    (uint64_t)MAX(run->loop.parts.plan->snapshots / REPETITIONS, 1);
	return (size_t)MIN(MAX(state, least), run->budget.limit / 8);
}

void
taping_before_forward(struct forkrev_run_ *run)
{
	size_t bytes = run->loop.request.settings.tape > 0 ?
	    run->loop.request.settings.tape :
	    STEP_BYTES;

	run->taping.step_start = forkrev_tape_.last;
	run->taping.external_bytes = 0;
	if (run->loop.request.function != NULL)
		run->taping.step_end =
		    run->taping.step_start + (int64_t)MAX(bytes / ENTRY, 1);
	forkrev_tape_.limit = MIN(run->taping.step_end, run->taping.limit);
}

size_t
taping_after_forward(struct forkrev_run_ *run)
{
	values_push(&run->values, &run->taping.step_start,
	    sizeof run->taping.step_start);
	return (size_t)(forkrev_tape_.last - run->taping.step_start) * ENTRY +
	    run->taping.external_bytes;
}

void
taping_before_reverse(struct forkrev_run_ *run)
{
	if (forkrev_tape_.origin != 0)
		tape_pause(&run->tape);
	forkrev_tape_.limit = run->taping.step_end = INT64_MAX;
	values_pop(&run->values, &run->taping.step_start,
	    sizeof run->taping.step_start);
}

void
taping_check(const struct forkrev_run_ *run, bool finished)
{
	if (run->tape.overflowed)
		report_abort(FORKREV_EXHAUSTED,
		    "has more live variables than fit in memory");
	if (run->tape.unrecorded || (finished && run->tape.pending_bytes > 0))
		report_abort(FORKREV_INVALID,
		    "or a later one uses a real that was computed after "
		    "forkrev_inputs but before step 0, where nothing is "
		    "recorded; compute it in a block");
}

void
taping_after_reverse(struct forkrev_run_ *run)
{
	tape_sweep(&run->tape, run->taping.step_start);
	taping_check(run, run->walk.position == 0);
}

void
forkrev_full_(void)
{
	struct forkrev_run_ *run = run_current;

	if (run != NULL && !runs_blocks && run->tape.input_count > 0)
		report_abort(FORKREV_UNSUPPORTED,
		    "computes with reals on a second thread, which has no "
		    "tape");
	if (run == NULL || !runs_blocks) {
		forkrev_tape_.last += new_epoch();
		forkrev_tape_.limit = INT64_MAX;
	} else if (forkrev_tape_.last >= run->taping.limit) {
		report_abort(FORKREV_EXHAUSTED,
		    "fills a tape of %s, which is all the memory there is",
		    size_format((uint64_t)run->tape.capacity * ENTRY).text);
	} else if (forkrev_phase_ == FORKREV_FORWARD_) {
		forkrev_step();
	}
}

static int64_t
append(int64_t a, double by_a, int64_t b, double by_b)
{
	int64_t id = tape_append(a, by_a, b, by_b);

	if (id >= forkrev_tape_.limit)
		forkrev_full_();
	return id;
}

int64_t
taping_new_id(void)
{
	return append(0, 0, 0, 0);
}

struct forkrev_real
forkrev_statement(double value, const struct forkrev_real *arguments,
    const double *partials, size_t count)
{
	int64_t id = 0;

	if (count > 0)
		id = append(arguments[0].id, partials[0],
		    count > 1 ? arguments[1].id : 0,
		    count > 1 ? partials[1] : 0);
	for (size_t i = 2; i < count; i++)
		id = append(id, 1, arguments[i].id, partials[i]);
	return (struct forkrev_real){ value, id };
}

void
forkrev_seed(struct forkrev_real output, double adjoint)
{
	struct forkrev_run_ *run = run_current;

	if (run == NULL)
		return;
	if (run->tape.input_count == 0 ||
	    (forkrev_phase_ != FORKREV_TURN_ &&
		forkrev_phase_ != FORKREV_REVERSE_))
		report_abort(FORKREV_INVALID,
		    "calls forkrev_seed, which needs forkrev_inputs and "
		    "belongs in the turn or a reverse block");
	if (forkrev_phase_ == FORKREV_REVERSE_ && output.id > run->tape.top &&
	    output.id <= forkrev_tape_.last)
		report_abort(FORKREV_INVALID,
		    "seeds a real that was computed after its step");
	tape_add(&run->tape, output.id, adjoint);
}

void
forkrev_external(struct forkrev_real *outputs, size_t output_count,
    const struct forkrev_real *inputs, size_t input_count,
    void (*adjoint)(void *, const double *, double *), const void *data,
    size_t size)
{
	struct forkrev_run_ *run = run_current;
	int64_t limit = forkrev_tape_.limit;
	size_t bytes;

	/* With ids, the outputs cannot pass for constants in a later loop. */
	if (run == NULL || run->tape.input_count == 0) {
		for (size_t i = 0; i < output_count; i++)
			outputs[i].id = taping_new_id();
		return;
	}
	if (!runs_blocks)
		forkrev_full_();
	if (adjoint == NULL)
		report_abort(FORKREV_INVALID,
		    "calls forkrev_external without an adjoint");
	/* No step may end between the outputs. */
	forkrev_tape_.limit = run->taping.limit;
	bytes = tape_external(&run->tape, outputs, output_count, inputs,
	    input_count, adjoint, data, size);
	if (bytes == 0)
		report_abort(FORKREV_EXHAUSTED,
		    "has no room on the tape for a routine's data");
	run->taping.external_bytes += bytes;
	forkrev_tape_.limit = limit;
	if (forkrev_phase_ == FORKREV_FORWARD_ &&
	    run->loop.request.function != NULL)
		forkrev_tape_.limit = MIN(run->taping.limit,
		    run->taping.step_end -= (int64_t)(bytes / ENTRY));
	if (forkrev_tape_.last >= forkrev_tape_.limit)
		forkrev_full_();
}
