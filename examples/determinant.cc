// The experiment of section 8 of Griewank (1992): the gradient of a determinant
// by recursive expansion.  It is the cofactor matrix, and with small whole
// entries it is so exactly.

#include <forkrev.hpp>
#include <forkrev_plan.h>

#include <sys/resource.h>

#include <bsd/stdlib.h>
#include <cinttypes>
#include <cstdio>
#include <err.h>
#include <unistd.h>

#include "expansion.hpp"

static const char usage[] =
    "usage: determinant [-p] [-n order]\n"
    "  -n  the order of the matrix, up to 11 (10)\n"
    "  -p  as published: steps of 1 KB, and treeverse with d = t = 12";

static double
cofactor(
    const std::vector<double> &matrix, size_t order, size_t row, size_t column)
{
	std::vector<double> rest;

	for (size_t i = 0; i < matrix.size(); i++) {
		if (i / order != row && i % order != column)
			rest.push_back(matrix[i]);
	}
	return (order > 1 ? expand(rest, order - 1) : 1) *
	    ((row + column) % 2 ? -1 : 1);
}

// The C interface, since treeverse must be told the number of steps.
struct experiment {
	size_t order;
	std::vector<forkrev::real> matrix;
	forkrev::real determinant;

	static void forward(void *data)
	{
		auto *own = static_cast<experiment *>(data);

		own->determinant = expand(own->matrix, own->order);
	}

	static void turn(void *data)
	{
		forkrev_seed(static_cast<experiment *>(data)->determinant, 1);
	}
};

static std::vector<double>
as_published(const forkrev::session &rev, const std::vector<double> &matrix,
    size_t order)
{
	const char schedule[] = "treeverse:12,12";
	const forkrev_function function = { experiment::forward,
		experiment::turn, nullptr };
	experiment run = { order, { matrix.begin(), matrix.end() }, 0 };
	std::vector<double> gradient(matrix.size());
	int64_t steps;

	// A first gradient counts the steps.
	forkrev_set_tape(rev, 1024);
	forkrev::gradient(
	    [&](const auto &a) { return expand(a, order); }, matrix, rev);
	steps = forkrev_count(rev, "steps");
	forkrev_set_schedule(rev, schedule);
	forkrev::inputs(rev, run.matrix, gradient);
	forkrev_reverse(rev, steps, &function, &run);
	rev.check();

	forkrev_plan *plan = forkrev_plan_new(schedule, steps + 1, 0, nullptr);
	std::printf("%-12s %12s  %s\n", "", "this run", "the paper (order 10)");
	std::printf(
	    "%-12s %9.1f MB  814 MB\n", "whole tape", double(steps) * 1024e-6);
	std::printf("%-12s %12" PRId64 "  nearly a million\n", "steps", steps);
	std::printf("%-12s %12" PRId64 "  12\n", "depth",
	    forkrev_count(rev, "peak_snapshots"));
	std::printf("%-12s %12" PRId64 "  12\n", "repetitions",
	    forkrev_plan_count(plan, "repetitions"));
	std::printf("%-12s %12" PRId64 "  (planned: %" PRId64 ")\n", "advances",
	    forkrev_count(rev, "advances") - steps,
	    forkrev_plan_count(plan, "advances"));
	forkrev_plan_free(plan);
	return gradient;
}

static int
run(size_t order, bool published)
{
	const std::vector<double> matrix = sample_matrix(order);
	forkrev::session rev;
	size_t exact = 0;
	rusage usage_of_children = {};

	const std::vector<double> gradient = published ?
	    as_published(rev, matrix, order) :
	    forkrev::gradient(
		[&](const auto &a) { return expand(a, order); }, matrix, rev);

	for (size_t i = 0; i < matrix.size(); i++)
		exact += gradient[i] ==
		    cofactor(matrix, order, i / order, i % order);
	getrusage(RUSAGE_CHILDREN, &usage_of_children);
	std::printf("%s", forkrev_report(rev));
	std::printf("determinant %.0f; %zu of %zu derivatives equal their "
		    "cofactor exactly\n",
	    expand(matrix, order), exact, matrix.size());
	std::printf("largest process %.1f MiB\n",
	    double(usage_of_children.ru_maxrss) / 1024);
	return exact == matrix.size() ? 0 : 1;
}

int
main(int argc, char **argv)
{
	long long order = 10;
	bool published = false;

	for (int option; (option = getopt(argc, argv, "n:p")) != -1;) {
		if (option == 'p')
			published = true;
		else if (option != 'n' ||
		    (order = strtonum(optarg, 1, 11, nullptr)) == 0)
			errx(2, "%s", usage);
	}
	if (optind < argc)
		errx(2, "%s", usage);
	try {
		return run(size_t(order), published);
	} catch (const std::exception &e) {
		errx(1, "%s", e.what());
	}
}
