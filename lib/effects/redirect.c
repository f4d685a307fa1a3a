#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "effects/call.h"
#include "effects/effects.h"
#include "effects/redirect.h"
#include "forkrev.h"
#include "os/io.h"
#include "os/os.h"

#define MOST_DESCRIPTORS 256

/* A list of descriptors, each with one number. */
struct list {
	struct entry {
		int fd;
		off_t value;
	} items[MOST_DESCRIPTORS];
	int count;
};

/* Input files, with their offsets when this process last went to sleep. */
static struct list inputs;

/* Muted descriptors, each with a copy of the real one. */
static struct list outputs;

/* Pipes, sockets and terminals, with the bytes that wait in each. */
static struct list sources;

/* Those of them that a decoy has replaced, each with a copy of the real one. */
static struct list decoys;

/* Files open for reading and writing, with their sizes before the loop. */
static struct list sizes;

static int null = -1;
static struct rlimit file_limit;

static _Noreturn void
out_of_descriptors(void)
{
	report_abort(FORKREV_EXHAUSTED,
	    "cannot be replayed with so many files open: %s", strerror(errno));
}

static void
add(struct list *list, int fd, off_t value)
{
	if (list->count == MOST_DESCRIPTORS)
		errno = EMFILE;
	if (list->count == MOST_DESCRIPTORS || value < 0)
		out_of_descriptors();
	list->items[list->count++] = (struct entry){ fd, value };
}

static off_t
find(const struct list *list, int fd)
{
	for (int i = 0; i < list->count; i++) {
		if (list->items[i].fd == fd)
			return list->items[i].value;
	}
	return -1;
}

static int
access_mode(int fd)
{
	int mode = fcntl(fd, F_GETFL) & O_ACCMODE;

	if (mode != O_RDWR || fd > STDERR_FILENO)
		return mode;
	return fd == STDIN_FILENO ? O_RDONLY : O_WRONLY;
}

static int
waiting(int fd)
{
	int bytes = 0;

	return ioctl(fd, FIONREAD, &bytes) == 0 ? bytes : 0;
}

/*
 * A decoy is a pipe with one byte in it, which shows whether a block has read.
 */
static void
plant_decoy(int fd)
{
	int ends[2];

	add(&decoys, fd, io_keep(dup(fd)));
	if (!io_pipe(ends) || !io_write(ends[1], "\n", 1) ||
	    dup2(ends[0], fd) < 0)
		out_of_descriptors();
	io_close(&ends[0]);
	io_close(&ends[1]);
}

static void
note_descriptor(int fd, void *data)
{
	struct stat status;
	int mode = access_mode(fd);

	(void)data;
	if (mode == O_WRONLY || fstat(fd, &status) != 0)
		return;
	if (S_ISREG(status.st_mode) && mode == O_RDWR)
		add(&sizes, fd, status.st_size);
	if (!S_ISFIFO(status.st_mode) && !S_ISSOCK(status.st_mode) &&
	    !isatty(fd))
		return;
	if (mode == O_RDONLY)
		plant_decoy(fd);
	add(&sources, fd, waiting(fd));
}

static void
on_file_write(int signal_number)
{
	(void)signal_number;
	report_abort(FORKREV_UNSUPPORTED,
	    "writes a file that its replay would write again; open the file "
	    "before the loop, or only if forkrev_first_pass()");
}

void
redirect_begin(void)
{
	if ((null = io_keep(open("/dev/null", O_WRONLY))) < 0)
		out_of_descriptors();
	getrlimit(RLIMIT_FSIZE, &file_limit);
	os_descriptors(note_descriptor, NULL);
	redirect_sleep();
}

/* A file open both ways counts as input until it grows. */
static void
silence(int fd, void *data)
{
	struct stat status;

	(void)data;
	if (access_mode(fd) == O_RDONLY ||
	    (fstat(fd, &status) == 0 && status.st_size == find(&sizes, fd)))
		return;
	add(&outputs, fd, io_keep(dup(fd)));
	if (dup2(null, fd) < 0)
		out_of_descriptors();
}

/* The replay may have closed the descriptor, and used its number again. */
static bool
is_null(int fd)
{
	struct stat one, other;

	return fstat(fd, &one) == 0 && fstat(null, &other) == 0 &&
	    one.st_ino == other.st_ino && one.st_dev == other.st_dev;
}

void
redirect_mute(bool muted)
{
	struct rlimit limit = file_limit;
	struct sigaction action = { .sa_handler = SIG_DFL };

	if (muted) {
		os_descriptors(silence, NULL);
		limit.rlim_cur = 0;
		action.sa_handler = on_file_write;
	}
	while (!muted && outputs.count > 0) {
		struct entry output = outputs.items[--outputs.count];
		int real = (int)output.value;

		if (is_null(output.fd) && dup2(real, output.fd) < 0)
			out_of_descriptors();
		io_close(&real);
	}
	sigaction(SIGXFSZ, &action, NULL);
	setrlimit(RLIMIT_FSIZE, &limit);
}

void
redirect_audit(void)
{
	for (int i = 0; i < sources.count; i++) {
		struct entry *source = &sources.items[i];
		off_t real = find(&decoys, source->fd);
		int bytes = waiting(source->fd);

		if (find(&outputs, source->fd) >= 0 ||
		    fcntl(source->fd, F_GETFD) < 0)
			continue;
		if (bytes >= source->value ||
		    (real < 0 && call_caller_is_busy())) {
			source->value = bytes;
			continue;
		}
		if (real >= 0)
			dup2((int)real, source->fd);
		effects_refuse_input(source->fd);
	}
}

static void
note_offset(int fd, void *data)
{
	struct stat status;
	int mode = access_mode(fd);

	(void)data;
	if (mode != O_WRONLY && fstat(fd, &status) == 0 &&
	    (S_ISREG(status.st_mode) || S_ISDIR(status.st_mode)))
		add(&inputs, fd, lseek(fd, 0, SEEK_CUR));
}

void
redirect_sleep(void)
{
	inputs.count = 0;
	os_descriptors(note_offset, NULL);
}

void
redirect_wake(void)
{
	for (int i = 0; i < inputs.count; i++) {
		struct entry input = inputs.items[i];
		struct stat status;

		if (access_mode(input.fd) == O_RDONLY ||
		    (fstat(input.fd, &status) == 0 &&
			status.st_size == find(&sizes, input.fd)))
			lseek(input.fd, input.value, SEEK_SET);
	}
}

bool
redirect_has_input(void)
{
	return inputs.count > 0;
}
