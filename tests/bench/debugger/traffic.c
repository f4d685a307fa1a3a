/*
 * The program that the debugger's benchmark debugs: deliveries in a city whose
 * streets slow down with use.  Each round finds the quickest routes from one
 * depot by Dijkstra's algorithm, and rewrites most of its 4 MiB in doing so.
 */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SIDE	  512
#define CROSSINGS (SIDE * SIDE)
#define PARCELS	  256

struct entry {
	uint32_t time, crossing;
};

static uint32_t *delay, *arrival, *previous, *load;
static struct entry *heap, parcels[PARCELS];
static size_t heap_size;
static uint64_t settled, total;

/* Written once, in the first round: the benchmark's watchpoint. */
static uint32_t first_depot;

static uint32_t
draw(uint32_t limit)
{
	static uint64_t state = 1;

	state = state * 6364136223846793005U + 1442695040888963407U;
	return (uint32_t)(state >> 33) % limit;
}

static void
push(struct entry entry)
{
	size_t at = heap_size++;

	for (; at > 0 && heap[(at - 1) / 2].time > entry.time;
	     at = (at - 1) / 2)
		heap[at] = heap[(at - 1) / 2];
	heap[at] = entry;
}

static struct entry
pop(void)
{
	struct entry top = heap[0], last = heap[--heap_size];
	size_t at = 0, child;

	while ((child = 2 * at + 1) < heap_size) {
		if (child + 1 < heap_size &&
		    heap[child + 1].time < heap[child].time)
			child++;
		if (last.time <= heap[child].time)
			break;
		heap[at] = heap[child];
		at = child;
	}
	heap[at] = last;
	return top;
}

/* The delay belongs to the crossing, so the first offer is the best. */
static void
reach(uint32_t crossing, struct entry from)
{
	if (arrival[crossing] != UINT32_MAX)
		return;
	arrival[crossing] = from.time + delay[crossing] + load[crossing];
	previous[crossing] = from.crossing;
	push((struct entry){ arrival[crossing], crossing });
}

static void
settle(void)
{
	struct entry here = pop();

	if (here.crossing % SIDE > 0)
		reach(here.crossing - 1, here);
	if (here.crossing % SIDE < SIDE - 1)
		reach(here.crossing + 1, here);
	if (here.crossing >= SIDE)
		reach(here.crossing - SIDE, here);
	if (here.crossing < CROSSINGS - SIDE)
		reach(here.crossing + SIDE, here);
	settled++;
}

static void
find_routes(uint32_t depot)
{
	memset(arrival, 0xff, sizeof *arrival * SIDE * SIDE);
	reach(depot, (struct entry){ 0, depot });
	while (heap_size > 0)
		settle();
}

static void
take_orders(void)
{
	for (int i = 0; i < PARCELS; i++) {
		parcels[i].crossing = draw(CROSSINGS);
		parcels[i].time = arrival[parcels[i].crossing];
	}
}

static int
by_time(const void *a, const void *b)
{
	const struct entry *x = a, *y = b;

	return (x->time > y->time) - (x->time < y->time);
}

static void
drive(uint32_t depot)
{
	for (int i = 0; i < PARCELS; i++)
		for (uint32_t at = parcels[i].crossing; at != depot;
		     at = previous[at])
			load[at]++;
}

static void
ease(void)
{
	for (int i = 0; i < CROSSINGS; i++)
		load[i] /= 2;
}

static void *
allocate(size_t size)
{
	void *memory = calloc((size_t)SIDE * SIDE, size);

	if (memory == NULL) {
		perror("traffic");
		exit(1);
	}
	return memory;
}

static void
report(void)
{
	printf("settled %llu total %llu\n", (unsigned long long)settled,
	    (unsigned long long)total);
}

int
main(int argc, char **argv)
{
	long rounds = argc == 2 ? strtol(argv[1], NULL, 10) : 0;

	if (rounds < 1) {
		fputs("usage: traffic rounds\n", stderr);
		return 2;
	}
	delay = allocate(sizeof *delay);
	arrival = allocate(sizeof *arrival);
	previous = allocate(sizeof *previous);
	load = allocate(sizeof *load);
	heap = allocate(sizeof *heap);
	for (int i = 0; i < CROSSINGS; i++)
		delay[i] = 10 + draw(90);
	for (long round = 0; round < rounds; round++) {
		uint32_t depot = draw(CROSSINGS);

		if (round == 0)
			first_depot = depot;
		find_routes(depot);
		take_orders();
		qsort(parcels, PARCELS, sizeof *parcels, by_time);
		total += parcels[PARCELS / 2].time;
		drive(depot);
		ease();
		printf("round %ld: depot %u, first %u\n", round, depot,
		    first_depot);
	}
	report();
	return 0;
}
