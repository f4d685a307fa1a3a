/*
 * Which real compiler `forkrev cc` runs.  Like the compilers' own drivers, it
 * has to serve C, C++ and Fortran, and to link objects with the right runtime.
 * So unless the user names a compiler, the inputs decide: sources by their
 * endings, and objects by the runtime symbols in them.
 */

#ifndef CC_COMPILER_H
#define CC_COMPILER_H

#include <stdbool.h>

/* Whether the word names a program, and not a file to compile. */
bool compiler_is_named(const char *word);

/* Choose a compiler from the environment, or by the languages of the inputs. */
const char *compiler_choose(char *const *arguments);

bool compiler_is_clang(const char *compiler);

#endif
