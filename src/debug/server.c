/* A session from start to end. */

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>

#include <err.h>
#include <stdlib.h>
#include <unistd.h>

#include <bsd/string.h>

#include "../number.h"
#include "history.h"
#include "launch.h"
#include "log.h"
#include "packet.h"
#include "requests.h"
#include "server.h"
#include "trail.h"

#define TIMER_MICROSECONDS 20000

static pid_t server;

static void
close_history(void)
{
	if (getpid() == server)
		history_close();
}

void
server_open(char *const *words, bool detached)
{
	const char *setting = getenv("FORKREV_SNAPSHOTS");
	int64_t snapshots = HISTORY_DEFAULT;
	struct tracee *start;

	if (setting != NULL && setting[0] != '\0')
		snapshots = number_count(
		    "FORKREV_SNAPSHOTS", setting, HISTORY_LEAST, HISTORY_MOST);
	signal(SIGCHLD, SIG_DFL);
	start = launch(words, detached);
	log_open(start->pid);
	history_open(start, (int)snapshots);
	server = getpid();
	atexit(close_history);
	trail_restart();
}

int
server_listen(const char *path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	mode_t mask = umask(S_IRWXG | S_IRWXO);

	if (strlcpy(address.sun_path, path, sizeof address.sun_path) >=
	    sizeof address.sun_path)
		errx(1, "%s: the path is too long for a socket", path);
	if (listener < 0 ||
	    bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
	    listen(listener, 1) != 0)
		err(1, "%s", path);
	umask(mask);
	return listener;
}

/* The timer only breaks the wait for the program, to look at the connection. */
static void
ring(int number)
{
	(void)number;
}

static void
set_timer(long microseconds)
{
	struct itimerval timer = { { 0, microseconds }, { 0, microseconds } };

	setitimer(ITIMER_REAL, &timer, NULL);
}

void
server_serve(int in, int out)
{
	struct sigaction action = { .sa_handler = ring };
	const char *request;
	bool going_on = true;

	signal(SIGPIPE, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	sigaction(SIGALRM, &action, NULL);
	machine_interrupted = packet_interrupted;
	packet_open(in, out);
	while (going_on && (request = packet_receive()) != NULL) {
		set_timer(TIMER_MICROSECONDS);
		going_on = requests_answer(request);
		set_timer(0);
	}
	history_close();
}
