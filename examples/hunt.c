/*
 * A day in the life of a server, in hundredths of a second.  It has a bug, on
 * purpose: docs/debugger.md finds it.
 */
#include <stdio.h>

#define BUFFERS 64
#define QUEUE	128
#define HOUR	360000L

struct site {
	const char *name;
	double price; /* of a request */
};

static const struct site lisbon = { "Lisbon", 0.0002 };

static struct {
	int spare[BUFFERS]; /* a stack of buffers that no request holds */
	const struct site *site;
	int spares, first, waiting;
	int queue[QUEUE]; /* the buffers of the requests that are waiting */
	long served, refused;
} server;

static long now;

static int
chance(double probability)
{
	static unsigned long seed = 1;

	seed = seed * 6364136223846793005 + 1442695040888963407;
	return (double)seed < probability * 0x1p64;
}

static void
admit(void)
{
	int last = (server.first + server.waiting) % QUEUE;

	if (server.spares == 0) {
		server.refused++;
		return;
	}
	server.queue[last] = server.spare[--server.spares];
	server.waiting++;
}

static void
serve(void)
{
	int buffer = server.queue[server.first];

	if (chance(2e-6)) { /* the reply was lost, so try again later */
		server.spare[server.spares++] = buffer;
		return;
	}
	server.first = (server.first + 1) % QUEUE;
	server.waiting--;
	server.spare[server.spares++] = buffer;
	server.served++;
}

static void
report(void)
{
	double income = server.site->price * (double)server.served;

	printf("%s: %ld served, %ld refused, %.2f earned\n", server.site->name,
	    server.served, server.refused, income);
}

int
main(void)
{
	server.site = &lisbon;
	for (int i = 0; i < BUFFERS; i++)
		server.spare[server.spares++] = i;
	for (now = 0; now < 24 * HOUR; now++) {
		if (now / HOUR != 2 && chance(0.7)) /* closed for the backup */
			admit();
		if (server.waiting > 0 && chance(0.5))
			serve();
	}
	report();
	return 0;
}
