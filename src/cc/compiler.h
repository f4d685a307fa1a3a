/* Which compiler `forkrev cc` stands for. */

#ifndef CC_COMPILER_H
#define CC_COMPILER_H

#include <stdbool.h>

/* Whether the word names a program, and not a file to compile. */
bool compiler_is_named(const char *word);

/* From the environment, or by the languages of the inputs. */
const char *compiler_choose(char *const *arguments);

bool compiler_is_clang(const char *compiler);

#endif
