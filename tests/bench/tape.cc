// The tape beside ADOL-C's taping plus reverse sweep, and beside plain doubles.
// usage: tape [divisor]

#include <forkrev.hpp>

#include <sys/resource.h>
#include <sys/wait.h>

#include <adolc/adolc.h>
#include <algorithm>
#include <bsd/stdlib.h>
#include <chrono>
#include <cstdio>
#include <err.h>
#include <unistd.h>

#include "../../examples/expansion.hpp"

using numbers = std::vector<double>;

static const int repetitions = 5;
static volatile int stencil_steps = 2000;
static volatile size_t order = 10;

// Burgers' equation by central differences.
template <bool fuse, class T>
__attribute__((__noinline__)) static T
stencil(const std::vector<T> &start)
{
	const auto update =
	    [](const auto &left, const auto &middle,
		const auto &right) -> std::decay_t<decltype(left)> {
		return middle + 0.2 * (left - 2.0 * middle + right) -
		    0.05 * middle * (right - left);
	};
	std::vector<T> u = start, next = start;
	T energy = 0.0;

	for (int step = stencil_steps; step > 0; step--) {
		for (size_t i = 1; i + 1 < u.size(); i++)
			next[i] = fuse ?
			    forkrev::fused(update, u[i - 1], u[i], u[i + 1]) :
			    update(u[i - 1], u[i], u[i + 1]);
		u.swap(next);
	}
	for (const T &value : u)
		energy += value * value;
	return energy;
}

template <class F>
static double
median_seconds(int count, F f)
{
	numbers times;

	while (int(times.size()) < count) {
		const auto began = std::chrono::steady_clock::now();

		f();
		times.push_back(std::chrono::duration<double>(
		    std::chrono::steady_clock::now() - began)
				    .count());
	}
	std::sort(times.begin(), times.end());
	return times[times.size() / 2];
}

// Buffers large enough to keep the whole tape in memory.  Returns its bytes.
template <class F>
static double
by_adolc(F f, const numbers &x, numbers &gradient)
{
	const unsigned room = 400000000;
	size_t stats[STAT_SIZE];
	double value, one = 1;

	trace_on(1, 1, room / 2, room, room / 4, room / 2);
	{
		std::vector<adouble> active(x.size());

		for (size_t i = 0; i < x.size(); i++)
			active[i] <<= x[i];
		adouble result = f(active);
		result >>= value;
	}
	trace_off();
	fos_reverse(1, 1, int(x.size()), &one, gradient.data());
	tapestats(1, stats);
	removeTape(1, ADOLC_REMOVE_COMPLETELY);
	return double(stats[NUM_OPERATIONS] +
	    stats[NUM_LOCATIONS] * sizeof(locint) +
	    (stats[NUM_VALUES] + stats[TAY_STACK_SIZE]) * sizeof(double));
}

static void
figure(const char *label, double value, bool at_most, double target)
{
	std::printf("  %-36s %7.3gx", label, value);
	if (target > 0)
		std::printf("  at %s %gx  %s", at_most ? "most" : "least",
		    target,
		    (at_most ? value <= target : value >= target) ? "met" :
								    "MISSED");
	std::printf("\n");
}

// In a process of its own, so that the peak is this workload's.
template <class F>
static void
compare(const char *name, F f, const numbers &x, double target)
{
	numbers ours, theirs(x.size());
	volatile double sink = 0;
	rusage usage = {};
	double bytes = 0;
	int status = 1;

	std::fflush(stdout);
	if (fork() != 0) {
		if (wait(&status) < 0 || status != 0)
			errx(1, "%s failed", name);
		return;
	}
	const double plain = median_seconds(repetitions, [&] { sink = f(x); });
	const double time = median_seconds(
	    repetitions, [&] { ours = forkrev::gradient(f, x); });
	getrusage(RUSAGE_CHILDREN, &usage);
	const double peer =
	    median_seconds(3, [&] { bytes = by_adolc(f, x, theirs); });

	for (size_t i = 0; i < x.size(); i++) {
		if (std::fabs(ours[i] - theirs[i]) >
		    1e-9 * (1 + std::fabs(theirs[i])))
			errx(1, "%s: the gradients differ", name);
	}
	std::printf("%s: plain %.3g s; forkrev %.3g s in %.1f MiB; ADOL-C %.3g "
		    "s with %.0f MiB of tape\n",
	    name, plain, time, double(usage.ru_maxrss) / 1024, peer,
	    bytes / 1048576);
	figure("ADOL-C's time over forkrev's", peer / time, false, 2);
	figure("its tape over the largest process",
	    bytes / 1024 / double(usage.ru_maxrss), false, 20);
	figure("forkrev's time over the plain one", time / plain, true, target);
	std::fflush(stdout);
	_exit(0);
}

int
main(int argc, char **argv)
try {
	const long long divisor =
	    argc > 1 ? strtonum(argv[1], 1, 1000000, nullptr) : 1;
	numbers wave(2000);

	if (argc > 2 || divisor == 0)
		errx(2, "usage: tape [divisor]");
	stencil_steps = std::max(stencil_steps / int(divisor), 1);
	for (long long left = divisor; left > 1 && order > 4; order = order - 1)
		left /= static_cast<long long>(order);
	for (size_t i = 0; i < wave.size(); i++)
		wave[i] = 1 + 0.5 * std::sin(double(i) / 100);
	compare(
	    "determinant", [](const auto &a) { return expand(a, order); },
	    sample_matrix(order), 0);
	compare(
	    "stencil", [](const auto &u) { return stencil<false>(u); }, wave,
	    15);
	compare(
	    "stencil, fused", [](const auto &u) { return stencil<true>(u); },
	    wave, 15);
} catch (const std::exception &e) {
	errx(1, "%s", e.what());
}
