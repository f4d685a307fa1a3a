/* A text file in whatever encoding it was saved, as one UTF-8 string. */

#ifndef PLAN_DECODE_H
#define PLAN_DECODE_H

/*
 * Returns the text, to be freed, with '\n' for every line break; or ends the
 * command with a message about `name`.  `path` may be "-".
 */
char *decode_file(const char *path, const char *name);

#endif
