/* Reading, writing and seeking in an intercepted block. */

#ifndef EFFECTS_TRANSFER_H
#define EFFECTS_TRANSFER_H

#include "os/intercept.h"

/* Each returns true if it has set the result of the system call. */
bool transfer_read(struct syscall *sys);
bool transfer_write(struct syscall *sys);
bool transfer_seek(struct syscall *sys);
bool transfer_list(struct syscall *sys);

/* Make a change that is no repeat, and count it. */
long transfer_make(const struct syscall *sys);

/* Fail if the running block uses a file that forward blocks overwrite. */
void transfer_check_unchanged(long fd, const char *verb);

#endif
