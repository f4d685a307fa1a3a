/* One other program that a subcommand runs, and a private folder for it. */

#ifndef HELPER_H
#define HELPER_H

#include <limits.h>
#include <stdbool.h>

struct path {
	char text[PATH_MAX];
};

struct path helper_self(void);

/* A template for mkstemp() or mkdtemp(), in TMPDIR. */
struct path helper_temporary(void);

/* Made on first use, and removed with its files when the command ends. */
const char *helper_folder(void);
struct path helper_file(const char *name);

/* From now on the keyboard's signals are the helper's business. */
void helper_start(const char *const *words);

bool helper_is_running(void);

/* Its exit status, as a shell would give it. */
int helper_wait(void);

#endif
