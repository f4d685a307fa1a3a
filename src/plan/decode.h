/*
 * Reading a text file in whatever encoding it was saved, as one UTF-8 string.
 * Wide encodings are recognised by their first bytes.  Other text is taken as
 * UTF-8 if it is valid, and as Latin-1 if not.
 */

#ifndef PLAN_DECODE_H
#define PLAN_DECODE_H

/*
 * Returns the text, to be freed, with '\n' for every line break; or ends the
 * command with a message about `name`.  `path` may be "-".
 */
char *decode_file(const char *path, const char *name);

#endif
