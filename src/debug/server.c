#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>

#include <err.h>
#include <stdlib.h>
#include <unistd.h>

#include <bsd/string.h>

#include "../number.h"
#include "requests.h"
#include "server.h"
#include "session.h"

#define TIMER_MICROSECONDS 20000

/*
 * The command may end by err() at any point, and should leave no copy of the
 * program behind.  These are static because an atexit() handler has no
 * argument.
 */
static struct session *open_session;
static pid_t server_pid;

static void
kill_copies(void)
{
	if (getpid() == server_pid)
		history_close(&open_session->history);
}

static bool
is_interrupted(void *connection)
{
	return connection_interrupted(connection);
}

struct session *
server_open(char *const *words, bool detached)
{
	const char *setting = getenv("FORKREV_SNAPSHOTS");
	int64_t snapshots = HISTORY_DEFAULT;
	struct session *session;
	struct process *start;

	if (setting != NULL && setting[0] != '\0')
		snapshots = number_count(
		    "FORKREV_SNAPSHOTS", setting, HISTORY_LEAST, HISTORY_MOST);
	signal(SIGCHLD, SIG_DFL);
	if ((session = calloc(1, sizeof *session)) == NULL)
		err(1, NULL);
	start = launch(words, detached, &session->auxv);
	log_open(&session->log, start->pid);
	session->runner = (struct runner){ .log = &session->log,
		.breakpoints = &session->breakpoints,
		.watchpoints = &session->watchpoints,
		.interrupted = { is_interrupted, &session->connection } };
	history_open(
	    &session->history, &session->runner, start, (int)snapshots);
	open_session = session;
	server_pid = getpid();
	atexit(kill_copies);
	target_open(&session->target, &session->history);
	session->monitor.target = &session->target;
	return session;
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

/*
 * The timer's signal only has to interrupt the wait for the program, so that
 * the server can look for Ctrl-C and for a snapshot that is due.
 */
static void
on_timer(int number)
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
server_serve(struct session *session, int input, int output)
{
	struct sigaction action = { .sa_handler = on_timer };
	const char *request;
	bool going_on = true;

	signal(SIGPIPE, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	sigaction(SIGALRM, &action, NULL);
	connection_open(&session->connection, input, output);
	while (going_on &&
	    (request = connection_receive(&session->connection)) != NULL) {
		set_timer(TIMER_MICROSECONDS);
		going_on = requests_answer(session, request);
		set_timer(0);
	}
	history_close(&session->history);
}
