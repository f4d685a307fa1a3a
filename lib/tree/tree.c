#include <sys/param.h>

#include <errno.h>
#include <poll.h>
#include <signal.h>

#include "forkrev.h"
#include "os/io.h"
#include "os/os.h"
#include "os/runtime.h"
#include "plan/binomial.h"
#include "tree/budget.h"
#include "tree/child.h"
#include "tree/recovery.h"
#include "tree/tree.h"

/* A journal costs two forks; below this many steps, plain forks are cheaper. */
#define JOURNAL_LEAST 3

bool
tree_is_block(const struct board *board, int64_t start, int64_t end)
{
	/* The turn stands alone, so that no reverse block sees its writes. */
	return end - start <= (end > board->steps ? 1 : board->block);
}

int64_t
tree_split(const struct board *board, int64_t start, int64_t end, int64_t depth)
{
	int64_t steps = MIN(end, board->steps) - start;
	int64_t blocks = (steps - 1) / board->block + 1;
	int64_t stride = binomial_stride(
	    blocks + (end > board->steps), board->snapshots - depth);

	return start + (stride == blocks ? steps : stride * board->block);
}

static bool
suits_journal(const struct tree *tree)
{
	const struct board *board = tree->board;
	int64_t steps = tree->end - tree->start;

	return steps <= board->journal_steps &&
	    steps / board->block >= JOURNAL_LEAST;
}

/*
 * With fewer snapshots than it was planned for, a range deep in the tree can
 * take quadratic time.  To plan again from the top costs one sweep at most.
 */
static bool
worth_going_on(struct tree *tree)
{
	const struct board *board = tree->board;
	int64_t blocks = (tree->end - tree->start) / board->block;

	if (tree->anchor || tree_is_block(board, tree->start, tree->end))
		return true;
	if (board->snapshots <= tree->depth)
		return false;
	return board->snapshots == tree->planned ||
	    binomial_advances(blocks, board->snapshots - tree->depth) -
		binomial_advances(blocks, tree->planned - tree->depth) <=
	    tree->end / board->block;
}

static void
fall_asleep(struct tree *tree)
{
	sigset_t all;

	if (!tree->asleep) {
		tree->prepare(tree->data);
		/* No handler may change a snapshot. */
		sigfillset(&all);
		sigprocmask(SIG_SETMASK, &all, &tree->mask);
		tree->asleep = true;
	}
	os_adopt_orphans();
}

/* Wait for a child, and take over its adjoints and its end of the range. */
static void
collect(struct tree *tree, struct child *child)
{
	struct pollfd wanted[] = { { child->pipe, POLLIN, 0 },
		{ tree->caller, POLLIN, 0 } };
	struct child_reply reply;

	while (poll(wanted, 2, -1) < 0 && errno == EINTR)
		;
	if (wanted[1].revents != 0)
		runtime_child_exits(1);
	if (!io_read(child->pipe, &reply, sizeof reply)) {
		int status = child_reap(child);

		child_reap_orphans();
		recovery_from_death(tree->board, status);
		return;
	}
	/* Half of the adjoints make this process useless as a restart point. */
	if (reply.has_adjoints &&
	    !regions_receive(tree->adjoints, child->pipe, tree->buffer, NULL))
		raise(SIGKILL);
	child_reap(child);
	if (reply.has_adjoints) {
		tree->end = reply.end;
		tree->seam = reply.seam;
	}
}

/* Fork a call for the range from `middle` up.  True in that call. */
static bool
delegate(struct tree *tree, int64_t middle)
{
	struct board *board = tree->board;
	struct child child;

	if (!child_fork(tree, &child)) {
		recovery_from_failed_fork(board, tree->depth, errno);
		return false;
	}
	if (child.pid != 0) {
		board->peak_snapshots =
		    MAX(board->peak_snapshots, tree->depth + 1);
		collect(tree, &child);
		return false;
	}
	tree->depth += middle > tree->start;
	tree->start = middle;
	tree->given_end = tree->end;
	tree->planned = board->snapshots;
	tree->anchor = tree->counted = false;
	return true;
}

/* Figure 3 of Griewank (1992), with a fork for the recursive call. */
enum tree_task
tree_next(struct tree *tree)
{
	struct board *board = tree->board;

	while (board->status == FORKREV_OK) {
		int64_t middle = tree->start;
		bool block, journal;

		tree->end = MIN(tree->end, board->steps + 1);
		if (tree->end <= tree->start || !worth_going_on(tree))
			tree_return(tree);
		block = tree_is_block(board, tree->start, tree->end);
		journal = suits_journal(tree);
		if (block && !tree->anchor)
			return TREE_REVERSE;
		if (journal && !tree->anchor &&
		    !(tree->asleep && board->journal_warm))
			return TREE_JOURNAL;

		fall_asleep(tree);
		if (!budget_admits_child(tree))
			continue;
		if (journal && board->journal_warm &&
		    board->snapshots - tree->depth > JOURNAL_LEAST)
			middle++;
		else if (!block && (!journal || board->journal_warm))
			middle = tree_split(
			    board, tree->start, tree->end, tree->depth);
		if (delegate(tree, middle))
			return TREE_ADVANCE;
	}
	runtime_child_exits(1);
}

void
tree_return(struct tree *tree)
{
	struct child_reply reply = { tree->end, tree->seam,
		tree->end < MIN(tree->given_end, tree->board->steps + 1) };
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, NULL);
	os_lifeline(tree->parent, false);
	if (io_write(tree->parent, &reply, sizeof reply) &&
	    (!reply.has_adjoints || regions_send(tree->adjoints, tree->parent)))
		runtime_child_exits(0);
	if (errno == EFAULT)
		board_abort(tree->board, FORKREV_INVALID,
		    "or one before it unmapped an adjoint region");
	/* To the parent, if it lives, this is a loss like any other. */
	raise(SIGKILL);
	runtime_child_exits(1);
}
