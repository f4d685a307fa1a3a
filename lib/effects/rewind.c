#include <sys/stat.h>

#include <fcntl.h>
#include <unistd.h>

#include "effects/effects.h"
#include "effects/rewind.h"
#include "os/os.h"

struct rewind_mark {
	struct rewind_mark *next;
	int fd;
	off_t offset;
	struct stat status;
};

struct marking {
	struct arena *arena;
	struct rewind_mark *last;
};

static void
mark(int fd, void *data)
{
	struct marking *marking = data;
	struct rewind_mark now = { .fd = fd };

	if (marking->last == NULL ||
	    (fcntl(fd, F_GETFL) & O_ACCMODE) == O_WRONLY ||
	    fstat(fd, &now.status) != 0 ||
	    !(S_ISREG(now.status.st_mode) || S_ISDIR(now.status.st_mode)) ||
	    (now.offset = lseek(fd, 0, SEEK_CUR)) < 0)
		return;
	marking->last->next = arena_take(marking->arena, sizeof now);
	if ((marking->last = marking->last->next) != NULL)
		*marking->last = now;
}

struct rewind_mark *
rewind_mark_files(struct arena *arena)
{
	struct rewind_mark *head = arena_take(arena, sizeof *head);
	struct marking marking = { arena, head };

	os_descriptors(mark, &marking);
	return marking.last != NULL ? head : NULL;
}

void
rewind_files(const struct rewind_mark *marks)
{
	/*
	 * A loop that is nested in a replay has moved no offset, and another
	 * worker may be using them.
	 */
	if (effects.intercepted && effects.muted)
		return;
	while ((marks = marks->next) != NULL) {
		const struct stat *old = &marks->status;
		struct stat now;

		if ((fcntl(marks->fd, F_GETFL) & O_ACCMODE) == O_RDONLY ||
		    (fstat(marks->fd, &now) == 0 &&
			now.st_size == old->st_size &&
			now.st_mtim.tv_sec == old->st_mtim.tv_sec &&
			now.st_mtim.tv_nsec == old->st_mtim.tv_nsec))
			lseek(marks->fd, marks->offset, SEEK_SET);
	}
}
