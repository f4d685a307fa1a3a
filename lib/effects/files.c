#include <sys/param.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>

#include <linux/magic.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

#include "effects/effects.h"
#include "effects/files.h"
#include "forkrev.h"
#include "os/hash.h"
#include "os/os.h"

#define MOST_FILES 32768

static struct files_rewritten *rewritten;
static struct timespec began;
static struct file files[MOST_FILES];
static size_t used;		     /* no file lies further on */
static uint16_t numbers[MOST_FILES]; /* of each descriptor's file, plus 1 */

static enum file_kind
kind_of(long fd, const struct stat *status)
{
	struct statfs system = { 0 };

	if (S_ISCHR(status->st_mode) &&
	    (status->st_rdev == makedev(1, 3) ||   /* null */
		status->st_rdev == makedev(1, 5))) /* zero */
		return FILE_VOLATILE;
	if (S_ISDIR(status->st_mode))
		return FILE_FOLDER;
	if (!S_ISREG(status->st_mode) && !S_ISBLK(status->st_mode))
		return FILE_STREAM;
	intercept_bypass(SYS_fstatfs, fd, (long)&system, 0, 0, 0, 0);
	if (system.f_type == PROC_SUPER_MAGIC || system.f_type == SYSFS_MAGIC ||
	    system.f_type == CGROUP_SUPER_MAGIC ||
	    system.f_type == CGROUP2_SUPER_MAGIC)
		return FILE_VOLATILE;
	return FILE_REGULAR;
}

struct file *
files_get(long fd)
{
	struct stat status;
	struct file *file = files;
	long offset;

	fd = (int)fd;
	if (fd >= 0 && fd < MOST_FILES && numbers[fd] != 0)
		return &files[numbers[fd] - 1];
	if (intercept_bypass(SYS_fstat, fd, (long)&status, 0, 0, 0, 0) != 0)
		return NULL;
	if (fd >= MOST_FILES)
		report_abort(FORKREV_UNSUPPORTED,
		    "uses descriptor %ld; the limit is %d", fd, MOST_FILES - 1);
	/* There are as many files as descriptors, so one is free. */
	while (!atomic_compare_exchange_strong(&file->users, &(int){ 0 }, 1))
		file++;
	offset = intercept_bypass(SYS_lseek, fd, 0, SEEK_CUR, 0, 0, 0);
	file->offset = offset > 0 ? offset : 0;
	file->kind = kind_of(fd, &status);
	file->moved = 0;
	file->size = -1;
	file->reopened = file->inherited = file->named = false;
	numbers[fd] = (uint16_t)(file - files + 1);
	used = MAX(used, (size_t)(file - files + 1));
	return file;
}

static void
note_inherited(int fd, void *data)
{
	(void)data;
	if (fd < MOST_FILES && files_get(fd) != NULL)
		files_get(fd)->inherited = true;
}

void
files_begin(struct files_rewritten *table)
{
	bool nested = rewritten != NULL;

	rewritten = table;
	if (nested)
		return;
	clock_gettime(CLOCK_REALTIME, &began);
	os_descriptors(note_inherited, NULL);
}

static uint64_t *
rewrite_entry(long fd, uint64_t *identity, int64_t *size)
{
	struct stat status = { 0 };

	intercept_bypass(SYS_fstat, fd, (long)&status, 0, 0, 0, 0);
	*identity =
	    hash_bytes(&status.st_ino, sizeof status.st_ino, status.st_dev) | 1;
	*size = S_ISREG(status.st_mode) ? status.st_size : 0;
	return &rewritten->identities[(*identity >> 8) % FILES_MOST_REWRITTEN];
}

bool
files_is_new(long fd)
{
	struct stat status = { 0 };

	intercept_bypass(SYS_fstat, fd, (long)&status, 0, 0, 0, 0);
	return status.st_mtim.tv_sec != began.tv_sec ?
	    status.st_mtim.tv_sec > began.tv_sec :
	    status.st_mtim.tv_nsec >= began.tv_nsec;
}

bool
files_is_rewritten(long fd)
{
	uint64_t identity;
	int64_t size;

	return *rewrite_entry(fd, &identity, &size) == identity;
}

void
files_note_rewrite(long fd, int64_t offset)
{
	uint64_t identity, *entry;
	int64_t size;

	entry = rewrite_entry(fd, &identity, &size);
	if (offset < size)
		*entry = identity;
}

bool
files_have_scratch(void)
{
	for (size_t i = 0; i < used; i++) {
		if (files[i].users > 0 && files[i].kind == FILE_SCRATCH)
			return true;
	}
	return false;
}

void
files_forget(long fd)
{
	fd = (int)fd;
	if (fd >= 0 && fd < MOST_FILES && numbers[fd] != 0) {
		files[numbers[fd] - 1].users--;
		numbers[fd] = 0;
	}
}

void
files_share(long fd, long copy)
{
	struct file *file = files_get(fd);

	if (file == NULL || copy == (int)fd || copy >= MOST_FILES)
		return;
	file->users++;
	files_forget(copy);
	numbers[copy] = numbers[(int)fd];
}
