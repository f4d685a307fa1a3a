/* A short run with calls, branches, memory and reals, all in its own code. */

volatile long cells[4], sum;
volatile double real = 1;

__attribute__((noinline)) static long
descend(long depth)
{
	cells[depth % 4] += depth;
	if (depth == 0)
		return 1;
	real = real * 1.5 - (double)depth;
	return (depth % 2 ? 2 : 3) * descend(depth - 1) + cells[0];
}

__attribute__((noinline)) static void
finish(void)
{
	sum++;
}

int
main(void)
{
	for (long i = 0; i < 7; i++)
		sum += descend(i % 5) + (i == 3 ? cells[1] = 0 : 0);
	finish();
	return 0;
}
