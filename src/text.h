/* Short strings by value, and care with text that comes from outside. */

#ifndef TEXT_H
#define TEXT_H

#include <stddef.h>

/* `f().text` lasts until the end of the statement that calls f(). */
struct phrase {
	char text[256];
};

struct phrase text_format(const char *format, ...)
    __attribute__((format(printf, 1, 2)));

/* The bytes of the printable UTF-8 character at `text`; 0 if there is none. */
size_t text_printable(const char *text);

/* The start of `text`, safe to print in a message. */
struct phrase text_excerpt(const char *text);

#endif
