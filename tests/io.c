/*
 * Loops that print, read and write files.  With PLAIN set each runs as a plain
 * loop over stored states, and io.bats compares all that the two leave behind.
 */

#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif
#include <sys/uio.h>

#include "harness.h"

#define STEPS 24

static uint64_t state;
static FILE *file;
static int fd;

static void
reverse_line(int64_t i)
{
	printf("reverse %" PRId64 "\n", i);
}

/* Prints the adjoint, or the message. */
static void
run(void (*forward)(int64_t), void (*reverse)(int64_t))
{
	struct forkrev *rev = forkrev_new();
	uint64_t adjoint = 0, states[STEPS + 1];

	forkrev_set_snapshots(rev, 3);
	forkrev_adjoint(rev, &adjoint, sizeof adjoint);
	printf("before, ");
	if (getenv("PLAIN") != NULL) {
		for (int64_t i = 0; i <= STEPS; i++) {
			states[i] = state;
			if (i < STEPS)
				forward(i);
		}
		for (int64_t i = STEPS; i >= 0; i--) {
			adjoint = mix(adjoint, states[i]);
			if (reverse != NULL)
				reverse(i);
		}
		state = states[0];
	} else {
		FORKREV_FOR(rev, i, STEPS) {
			FORKREV_FORWARD {
				forward(i);
				continue;
			}
			adjoint = mix(adjoint, state);
			if (reverse != NULL)
				reverse(i);
		}
	}
	printf("after: %" PRIx64 " %s\n", adjoint, forkrev_message(rev));
	forkrev_free(rev);
}

static void
print_step(int64_t i)
{
	state = mix(state, (uint64_t)printf("step %" PRId64 ", ", i));
	if (i == 9)
		printf("%9000s\n", "more than a buffer");
}

static void
print(void)
{
	run(print_step, reverse_line);
	run(print_step, NULL);
}

static void
log_step(int64_t i)
{
	struct iovec parts[] = { { &i, 1 }, { &state, sizeof state } };

	state = mix(state, (uint64_t)writev(fd, parts, 2));
	fprintf(file, "forward %" PRId64 "\n", i);
	fprintf(stderr, "%" PRId64 "\n", i);
}

static void
log_reverse(int64_t i)
{
	fprintf(file, "reverse %" PRId64 "\n", i);
}

static void
open_logs(void)
{
	static const char *const modes[] = { "w", "a", "w+", "a+" };

	fd = open("raw", O_WRONLY | O_CREAT | O_APPEND, 0600);
	for (size_t n = 0; n < LENGTH(modes); n++) {
		file = fopen(modes[n], modes[n]);
		fputs("head\n", file);
		run(log_step, log_reverse);
		fputs("tail\n", file);
		fclose(file);
	}
	close(fd);
}

static void
put(const char *path, const char *mode, int64_t value)
{
	FILE *own = fopen(path, mode);

	REQUIRE(own != NULL);
	fprintf(own, "%" PRId64 "\n", value);
	REQUIRE(fclose(own) == 0);
}

static void
own_files_step(int64_t i)
{
	char name[32];

	snprintf(name, sizeof name, "frames/%" PRId64, i);
	if (i == 0)
		REQUIRE(mkdir("frames", 0700) == 0);
	put(name, "wx", i);
	put("log", "a", i);
	put("latest", "w", i);
	put("restart.new", "w", i);
	REQUIRE(rename("restart.new", "restart") == 0);
	if (i % 4 == 3)
		REQUIRE(unlink(name) == 0);
	state++;
}

static void
own_files(void)
{
	run(own_files_step, reverse_line);
}

static void
late_log_step(int64_t i)
{
	if (i == 0)
		file = fopen("late", "w");
	fprintf(file, "forward %" PRId64 "\n", i);
	state++;
}

static void
late_log_reverse(int64_t i)
{
	if (i > 0)
		log_reverse(i);
}

static void
late_log(void)
{
	run(late_log_step, late_log_reverse);
	if (file != NULL)
		fclose(file);
}

static void
header_step(int64_t i)
{
	fprintf(file, "row %" PRId64 "\n", i);
	rewind(file);
	fprintf(file, "%04" PRId64, i);
	fseek(file, 0, SEEK_END);
	state++;
}

static void
header(void)
{
	file = fopen("table", "w");
	fputs("0000\n", file);
	run(header_step, log_reverse);
	fputs("end\n", file);
	fclose(file);
}

static void
guarded_step(int64_t i)
{
	if (forkrev_first_pass()) {
		put("log", "a", i);
		/* NOLINTNEXTLINE(cert-env33-c): the command is a constant */
		REQUIRE(i % 8 != 0 || system("echo ran >>commands") == 0);
	}
	state++;
}

static void
guarded(void)
{
	run(guarded_step, NULL);
}

static void
command_step(int64_t i)
{
	/* NOLINTNEXTLINE(cert-env33-c) */
	state += i == 2 && system("echo ran >>commands") == 0;
}

static void
command(void)
{
	run(command_step, NULL);
}

static void
write_forcing(void)
{
	FILE *forcing = fopen("forcing", "w");

	for (uint64_t n = 0; n < 20000; n++)
		fprintf(forcing, "%" PRIu64 "\n", mix(n, n) % 1000003);
	fclose(forcing);
}

static void
read_step(int64_t i)
{
	char bytes[700], word[32];

	REQUIRE(fscanf(file, "%31s", word) == 1);
	state = mix(state, strtoull(word, NULL, 10));
	REQUIRE(fread(bytes, 1, sizeof bytes, file) == sizeof bytes);
	state = mix(state, (uint64_t)(bytes[i] + ftell(file)));
	if (i % 5 == 4)
		REQUIRE(lseek(fd, 33, SEEK_CUR) > 0);
	REQUIRE(read(fd, bytes, 50) == 50);
	state = mix(state, (uint64_t)bytes[i]);
}

/* The second loop of each pair starts where the first one did. */
static void
input(void)
{
	static const char *const modes[] = { "r", "r+" };

	write_forcing();
	for (size_t n = 0; n < LENGTH(modes); n++) {
		file = fopen("forcing", modes[n]);
		fd = open("forcing", O_RDONLY);
		fgetc(file);
		for (int again = 0; again < 2; again++) {
			run(read_step, NULL);
			if (getenv("PLAIN") != NULL) {
				fseek(file, 1, SEEK_SET);
				lseek(fd, 0, SEEK_SET);
			}
			REQUIRE(
			    ftell(file) == 1 && lseek(fd, 0, SEEK_CUR) == 0);
		}
		fclose(file);
		close(fd);
	}
}

static void
own_input_step(int64_t i)
{
	FILE *brief = fopen("forcing", "r");

	fseek(brief, 100 * i, SEEK_SET);
	state = mix(state, (uint64_t)fgetc(brief));
	fclose(brief);
	if (i % 8 == 0) {
		file = fopen("forcing", "r");
		fd = open("forcing", O_RDONLY);
	}
	read_step(i);
	if (i % 8 == 7) {
		fclose(file);
		close(fd);
	}
}

static void
own_input(void)
{
	write_forcing();
	run(own_input_step, NULL);
}

static void
scratch_step(int64_t i)
{
	char name[] = "scratchXXXXXX";
	int own = mkstemp(name);
	FILE *other = tmpfile();

	REQUIRE(write(own, &i, sizeof i) == sizeof i);
	REQUIRE(pread(own, &i, sizeof i, 0) == sizeof i);
	fputc((int)i, other);
	rewind(other);
	state = mix(state, (uint64_t)fgetc(other));
	fclose(other);
	close(own);
	unlink(name);
}

static void
scratch(void)
{
	run(scratch_step, NULL);
}

static void
named_scratch_step(int64_t i)
{
	FILE *both = fopen("both", "w+"), *sized = fopen("sized", "w");

	fprintf(both, "%c", (char)i);
	rewind(both);
	fprintf(sized, "%*s", (int)i, "");
	fseek(sized, 0, SEEK_END);
	state = mix(state, (uint64_t)(fgetc(both) + ftell(sized)));
	fclose(both);
	fclose(sized);
}

static void
named_scratch(void)
{
	run(named_scratch_step, NULL);
}

static void
patch_step(int64_t i)
{
	fprintf(file, "%" PRId64 " ", i);
	state++;
}

/* The caller skips a header, and fills it in after the loop. */
static void
patched_header(void)
{
	long end;

	file = fopen("patched", "w");
	fseek(file, 8, SEEK_SET);
	run(patch_step, NULL);
	end = ftell(file);
	rewind(file);
	fprintf(file, "%7ld\n", end);
	fseek(file, end, SEEK_SET);
	fputs("end", file);
	fclose(file);
}

static void
overwrite_step(int64_t i)
{
	REQUIRE(pwrite(fd, &i, sizeof i, 0) == sizeof i);
}

static void
read_back(int64_t i)
{
	REQUIRE(pread(fd, &i, sizeof i, 0) == sizeof i);
}

static void
overwrite_and_map(int64_t i)
{
	overwrite_step(i);
	munmap(mmap(NULL, sizeof i, PROT_READ, MAP_PRIVATE, fd, 0), sizeof i);
}

static void
overwritten(void)
{
	fd = open("latest", O_RDWR | O_CREAT | O_TRUNC, 0600);
	run(overwrite_step, read_back);
	run(overwrite_and_map, NULL);
	run(overwrite_step, NULL);
	close(fd);
}

/* Rare trouble must not push the whole loop off the journal. */
static void
rare_events(void)
{
	struct forkrev *rev = forkrev_new();

	fd = open("/dev/null", O_RDONLY);
	FORKREV_FOR(rev, i, 2000) {
		FORKREV_FORWARD {
			if (i % 700 == 300) {
				close(fd);
				fd = open("/dev/null", O_RDONLY);
			}
		}
	}
	REQUIRE_OK(rev);
	REQUIRE(forkrev_count(rev, "forks") < 200);
	forkrev_free(rev);
	close(fd);
}

static void
file_as_state_step(int64_t i)
{
	REQUIRE(pread(fd, &state, sizeof state, 0) == sizeof state);
	state = mix(state, (uint64_t)i);
	REQUIRE(pwrite(fd, &state, sizeof state, 0) == sizeof state);
}

static void
file_as_state(void)
{
	fd = open("carried", O_RDWR | O_CREAT, 0600);
	REQUIRE(ftruncate(fd, sizeof state) == 0);
	run(file_as_state_step, NULL);
	close(fd);
}

static void
stdin_step(int64_t i)
{
	if (i >= 3)
		state = mix(state, (uint64_t)getchar());
}

static void
from_stdin(void)
{
	char rest[16] = "";

	run(stdin_step, NULL);
	printf("rest: %s\n", fgets(rest, sizeof rest, stdin) ? rest : "none");
}

static void
socket_step(int64_t i)
{
	char byte = 0;

	if (i >= 3 && recv(fd, &byte, 1, 0) == 1)
		state = mix(state, (uint64_t)byte);
}

static void
from_socket(void)
{
	char bytes[1000] = "";
	int ends[2];

	REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
	REQUIRE(write(ends[1], bytes, sizeof bytes) == sizeof bytes);
	fd = ends[0];
	run(socket_step, NULL);
	close(ends[0]);
	close(ends[1]);
}

/* A copy of a descriptor moves the offset of the original. */
static void
duplicate_step(int64_t i)
{
	int copy = i % 4 == 0 ? dup(fd) :
	    i % 4 == 1	      ? dup2(fd, 99) :
			 fcntl(fd, i % 4 == 2 ? F_DUPFD : F_DUPFD_CLOEXEC, 0);
	uint64_t words[2];

	REQUIRE(read(copy, &words[0], sizeof *words) == sizeof *words);
	REQUIRE(read(fd, &words[1], sizeof *words) == sizeof *words);
	close(copy);
	state = mix(mix(state, words[0]), words[1]);
}

static void
duplicates(void)
{
	write_forcing();
	fd = open("forcing", O_RDONLY);
	run(duplicate_step, NULL);
	close(fd);
}

static void
truncate_step(int64_t i)
{
	REQUIRE(write(fd, "row\n", 4) == 4 && ftruncate(fd, 4 * (i + 1)) == 0);
	state++;
}

static void
truncated(void)
{
	fd = open("rows", O_WRONLY | O_CREAT, 0600);
	run(truncate_step, NULL);
	close(fd);
}

static void
limit_step(int64_t i)
{
	struct rlimit limit;

	REQUIRE(getrlimit(RLIMIT_NOFILE, &limit) == 0);
	state = mix(state, limit.rlim_cur);
	limit.rlim_cur -= (rlim_t)i;
	REQUIRE(setrlimit(RLIMIT_NOFILE, &limit) == 0);
}

static void
folder_step(int64_t i)
{
	state = mix(state, access("inner", F_OK) == 0);
	if (i % 5 == 4)
		REQUIRE(chdir(i % 10 == 4 ? "inner" : "..") == 0);
}

/* The kernel keeps these parts of the state, so no copy of pages has them. */
static void
process_settings(void)
{
	REQUIRE(mkdir("inner", 0700) == 0);
	run(folder_step, NULL);
	run(limit_step, NULL);
}

static void
umask_step(enum model_block block, int64_t i)
{
	if (block == IN_FORWARD && i == 11)
		umask(077);
}

/* Prints the report. */
static void
report_on(void (*also)(enum model_block, int64_t))
{
	struct forkrev *rev = forkrev_new();

	forkrev_set_snapshots(rev, 3);
	REQUIRE(model_run(rev, STEPS, also) == model_expected(STEPS));
	fputs(forkrev_report(rev), stdout);
	forkrev_free(rev);
}

static void
masking(void)
{
	report_on(umask_step);
}

static void
link_step(enum model_block block, int64_t i)
{
	struct timespec times[2] = { { i, 0 }, { i, 0 } };
	char target[32];

	if (block != IN_FORWARD)
		return;
	snprintf(target, sizeof target, "frame%" PRId64, i);
	REQUIRE(symlink(target, "next") == 0);
	REQUIRE(utimensat(AT_FDCWD, "next", times, AT_SYMLINK_NOFOLLOW) == 0);
#ifdef SYS_renameat2
	/* Without flags, libc would make another system call. */
	REQUIRE(syscall(SYS_renameat2, AT_FDCWD, "next", AT_FDCWD, "latest",
		    0) == 0);
#endif
}

static void
linking(void)
{
	report_on(link_step);
}

static void
ask_step(enum model_block block, int64_t i)
{
	struct rlimit limit;

	(void)block;
	(void)i;
	REQUIRE(getrlimit(RLIMIT_NOFILE, &limit) == 0);
}

static void
asking(void)
{
	report_on(ask_step);
}

#define RECORD 16

/* Each step reads two records, each in two parts of odd sizes. */
static uint64_t
fold_records(uint64_t hash)
{
	for (int n = 0; n < 2; n++) {
		unsigned char bytes[RECORD];
		struct iovec parts[] = { { bytes, 3 },
			{ bytes + 3, RECORD - 3 } };

		REQUIRE(readv(fd, parts, 2) == RECORD);
		for (int at = 0; at < RECORD; at++)
			hash = mix(hash, bytes[at]);
	}
	return hash;
}

/* Change one byte of a step's first record; or for RECORD, swap the two. */
static void
spoil(int64_t step, int at)
{
	unsigned char bytes[3 * RECORD];
	size_t size = (size_t)2 * RECORD;
	off_t offset = (off_t)size * step;

	REQUIRE(pread(fd, bytes, size, offset) == (ssize_t)size);
	memcpy(bytes + size, bytes, RECORD);
	if (at < RECORD)
		bytes[at] ^= 1;
	REQUIRE(pwrite(fd, bytes + (at < RECORD ? 0 : RECORD), size, offset) ==
	    (ssize_t)size);
}

/* With one snapshot each step is replayed, so each change must be noticed. */
static void
changed_input(void)
{
	enum { FEW = 6 };
	struct forkrev *rev = forkrev_new();
	uint64_t seed = 1;

	write_forcing();
	fd = open("forcing", O_RDWR);
	forkrev_set_snapshots(rev, 1);
	for (int n = 0; n < 2 * (RECORD + 1); n++) {
		int64_t step = (int64_t)draw(&seed, FEW - 2);

		forkrev_set_stack(rev, n % 2 ? 64 : 0);
		FORKREV_FOR(rev, i, FEW) {
			FORKREV_FORWARD {
				state = fold_records(state);
			}
			FORKREV_TURN {
				spoil(step, n / 2);
			}
		}
		REQUIRE_FAILED(rev, FORKREV_DIVERGED, "read other bytes");
	}
	forkrev_free(rev);
	close(fd);
}

/* Two buffers of one readv get each other's bytes on the replay. */
static void
swapped_parts(void)
{
	struct forkrev *rev = forkrev_new();
	char first, second;
	struct iovec parts[] = { { &first, 1 }, { &second, 1 } };

	fd = open("parts", O_RDWR | O_CREAT, 0600);
	REQUIRE(pwrite(fd, "abcdefgh", 8, 0) == 8);
	forkrev_set_snapshots(rev, 1);
	FORKREV_FOR(rev, i, 4) {
		FORKREV_FORWARD {
			REQUIRE(readv(fd, parts, 2) == 2);
		}
		FORKREV_TURN {
			REQUIRE(pwrite(fd, "ba", 2, 0) == 2);
		}
	}
	REQUIRE_FAILED(rev, FORKREV_DIVERGED, "read other bytes");
	forkrev_free(rev);
	close(fd);
}

static void
early_open_step(int64_t i)
{
	int own = i == 2 ? open("later/log", O_WRONLY | O_CREAT, 0600) : -1;

	state = mix(state, own >= 0);
	if (own >= 0)
		close(own);
}

/* The open fails for lack of a folder, but its replay gets a stand-in. */
static void
failed_open(void)
{
	run(early_open_step, NULL);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(print),
		SCENARIO(open_logs), SCENARIO(own_files), SCENARIO(late_log),
		SCENARIO(header), SCENARIO(guarded), SCENARIO(command),
		SCENARIO(input), SCENARIO(own_input), SCENARIO(scratch),
		SCENARIO(named_scratch), SCENARIO(patched_header),
		SCENARIO(overwritten), SCENARIO(rare_events),
		SCENARIO(file_as_state), SCENARIO(from_stdin),
		SCENARIO(from_socket), SCENARIO(duplicates),
		SCENARIO(truncated), SCENARIO(process_settings),
		SCENARIO(masking), SCENARIO(linking), SCENARIO(asking),
		SCENARIO(changed_input), SCENARIO(swapped_parts),
		SCENARIO(failed_open) };

	(void)argc;
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
