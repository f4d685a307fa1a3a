/*
 * `forkrev cc` and `forkrev gdb` each run one other program, the helper: a
 * compiler or gdb.  The command stays alive as its parent, passes on the
 * signals that would end it, and exits with its status.  Files that the helper
 * needs go into a private temporary folder.
 */

#ifndef HELPER_H
#define HELPER_H

#include <limits.h>
#include <stdbool.h>

struct path {
	char text[PATH_MAX];
};

/* The file of the running command. */
struct path helper_self(void);

/* A template for mkstemp() or mkdtemp(), in TMPDIR. */
struct path helper_temporary(void);

/* The folder is made on first use, and removed when the command ends. */
const char *helper_folder(void);
struct path helper_file(const char *name);

/* Start the helper.  From now on only it reacts to Ctrl-C and Ctrl-\. */
void helper_start(const char *const *words);

bool helper_is_running(void);

/* Wait for the helper, and return its exit status as a shell would give it. */
int helper_wait(void);

#endif
