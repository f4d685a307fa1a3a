#include <sys/param.h>
#include <sys/resource.h>

#include <bsd/stdlib.h>
#include <err.h>
#include <math.h>

#include "../number.h"
#include "os/os.h"
#include "study.h"

#define MIB	       ((size_t)1 << 20)
#define USUAL_SIZE     (64 * MIB)
#define DEFAULT_STATES 16  /* the most copies that a default row holds */
#define USABLE	       0.9 /* the share of available memory to use */

void
rows_add(struct study *study, const char *sweep, struct setup setup)
{
	study->rows =
	    reallocarray(study->rows, study->count + 1, sizeof *study->rows);
	if (study->rows == NULL)
		err(1, "cannot list the rows");
	setup.size = roundup(setup.size, setup_page());
	study->rows[study->count++] =
	    (struct row){ .sweep = sweep, .setup = setup };
}

static double
rows_room(void)
{
	double room = (double)os_memory_available();
	struct rlimit limit;

	if (getrlimit(RLIMIT_AS, &limit) == 0 &&
	    limit.rlim_cur != RLIM_INFINITY)
		room = fmin(room, (double)limit.rlim_cur);
	if (getrlimit(RLIMIT_DATA, &limit) == 0 &&
	    limit.rlim_cur != RLIM_INFINITY)
		room = fmin(room, (double)limit.rlim_cur);
	return USABLE * room;
}

size_t
rows_usual_size(void)
{
	double room = rows_room();
	size_t size = USUAL_SIZE;

	while (size > MIB && DEFAULT_STATES * (double)size > room)
		size /= 2;
	return size;
}

/* The default sweeps vary one axis at a time, from a common setup. */
void
rows_add_defaults(struct study *study)
{
	static const double fractions[] = { 0.0001, 0.001, 0.003, 0.01, 0.03,
		0.1, 0.3, 1 };
	const size_t size = rows_usual_size();

	for (size_t i = 0; i < sizeof fractions / sizeof *fractions; i++)
		rows_add(study, "dirty",
		    (struct setup){ size, fractions[i], CONTIGUOUS, false, 1 });
	for (size_t other = size / 64; other <= 4 * size; other *= 4)
		rows_add(study, "size",
		    (struct setup){ other, 0.01, CONTIGUOUS, false, 1 });
	for (enum pattern pattern = 0; pattern < PATTERNS; pattern++)
		rows_add(study, "pattern",
		    (struct setup){ size, 0.01, pattern, false, 1 });
	for (size_t i = 1; fractions[i] <= 0.1; i += 2)
		rows_add(study, "huge",
		    (struct setup){ size, fractions[i], CONTIGUOUS, true, 1 });
	rows_add(study, "huge", (struct setup){ size, 0.01, STRIDED, true, 1 });
	for (int snapshots = 1; snapshots <= 8; snapshots *= 2)
		rows_add(study, "snapshots",
		    (struct setup){ size, 0.1, CONTIGUOUS, false, snapshots });
}

static double
rows_need(const struct setup *setup)
{
	double most = 0;

	for (int i = 0; i < METHODS; i++)
		most = fmax(most, method_get(i)->predict(setup).held);
	return most;
}

void
rows_check(const struct study *study)
{
	double room = rows_room();

	for (size_t i = 0; i < study->count; i++) {
		const struct setup *setup = &study->rows[i].setup;

		if (rows_need(setup) > room)
			errx(1,
			    "%s would not fit in memory: it needs %s, and %s "
			    "can be spared; lower --size%s",
			    setup_describe(setup,
				AXIS(BY_SIZE) | AXIS(BY_SNAPSHOTS) |
				    AXIS(BY_DIRTY))
				.text,
			    number_bytes(rows_need(setup)).text,
			    number_bytes(room).text,
			    setup->snapshots > 1 ? " or --snapshots" : "");
	}
}

/* Order two rows that differ along one axis only. */
static int
rows_order(const void *one, const void *other)
{
	const struct setup *a = &(*(const struct row *const *)one)->setup;
	const struct setup *b = &(*(const struct row *const *)other)->setup;

	return (a->size > b->size) - (a->size < b->size) +
	    (a->dirty > b->dirty) - (a->dirty < b->dirty) + a->snapshots -
	    b->snapshots;
}

const struct row **
rows_along(const struct study *study, const struct row *row, enum axis axis,
    size_t *count)
{
	const size_t each = sizeof(const struct row *);
	const struct row **line = calloc(study->count, each);

	if (line == NULL)
		err(1, "cannot list the rows");
	*count = 0;
	for (size_t i = 0; i < study->count; i++) {
		const struct setup *setup = &study->rows[i].setup;
		bool wanted =
		    (setup_difference(setup, &row->setup) & ~AXIS(axis)) == 0;

		for (size_t j = 0; wanted && j < *count; j++)
			wanted = setup_difference(setup, &line[j]->setup) != 0;
		if (wanted)
			line[(*count)++] = &study->rows[i];
	}
	qsort(line, *count, each, rows_order);
	return line;
}
