// The call-tree strategies of Faure's report on one program, beside the
// binomial schedule: a year of four seasons, each of three months of diffusion.

#include <forkrev.hpp>

#include <sys/resource.h>
#include <sys/wait.h>

#include <chrono>
#include <cinttypes>
#include <cstdio>
#include <err.h>
#include <unistd.h>

using field = std::vector<forkrev::real>;

static void
month(field &u)
{
	for (int step = 0; step < 30; step++) {
		const field old = u;

		for (size_t i = 1; i + 1 < u.size(); i++)
			u[i] += 0.1 * old[i] *
			    (old[i - 1] - 2 * old[i] + old[i + 1]);
	}
}

static void
season(field &u)
{
	for (int i = 0; i < 3; i++)
		forkrev::routine([&] { month(u); });
}

static forkrev::real
year(field u)
{
	forkrev::real energy = 0;

	for (int i = 0; i < 4; i++)
		forkrev::routine([&] { season(u); });
	for (const forkrev::real &value : u)
		energy += value * value;
	return energy;
}

static void
measure(const char *strategy, const char *label)
{
	const auto began = std::chrono::steady_clock::now();
	std::vector<double> start(1000);
	forkrev::session rev;
	rusage usage = {};
	double sum = 0;

	for (size_t i = 0; i < start.size(); i++)
		start[i] = 1 + 0.5 * std::sin(double(i) / 7);
	forkrev_set_strategy(rev, strategy);
	for (double derivative : forkrev::gradient(year, start, rev))
		sum += derivative;
	const std::chrono::duration<double> time =
	    std::chrono::steady_clock::now() - began;
	getrusage(RUSAGE_CHILDREN, &usage);
	std::printf("%-14s %7.3f s %11.1f MiB %10" PRId64 "  %.17g\n", label,
	    time.count(), double(usage.ru_maxrss) / 1024,
	    forkrev_count(rev, "peak_snapshots"), sum);
}

int
main()
{
	static const char *const strategies[][2] = {
		{ "store-all", "store-all" }, { "routines", "routines" },
		{ "recompute-all", "recompute-all" }, { "steps", "binomial" }
	};

	std::printf("%-14s %9s %15s %10s  %s\n", "strategy", "time",
	    "largest process", "snapshots", "sum of the gradient");
	// A process for each, since the kernel keeps only the highest peak.
	for (const auto &strategy : strategies) {
		int status = 1;

		std::fflush(stdout);
		if (fork() == 0) {
			try {
				measure(strategy[0], strategy[1]);
				return 0;
			} catch (const std::exception &e) {
				errx(1, "%s", e.what());
			}
		}
		if (wait(&status) < 0 || status != 0)
			return 1;
	}
}
