#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "text.h"

#define EXCERPT_BYTES 60

struct phrase
text_format(const char *format, ...)
{
	struct phrase phrase;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(phrase.text, sizeof phrase.text, format, arguments);
	va_end(arguments);
	return phrase;
}

/* mbrtowc() would depend on the locale, but JSON and SVG are always UTF-8. */
size_t
text_printable(const char *text)
{
	static const uint32_t least[] = { 0, 0, 0xa0, 0x800, 0x10000 };
	const unsigned char *byte = (const unsigned char *)text;
	size_t length = 2 + (size_t)(byte[0] >= 0xe0) + (byte[0] >= 0xf0);
	uint32_t code = byte[0] & (0x7fU >> length);

	if (byte[0] < 0xc0 || byte[0] > 0xf4)
		return byte[0] >= ' ' && byte[0] <= '~';
	for (size_t i = 1; i < length; i++) {
		if ((byte[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (byte[i] & 0x3fU);
	}
	if (code < least[length] || code > 0x10ffff ||
	    (code >= 0xd800 && code <= 0xdfff) || (code | 1) == 0xffff)
		return 0;
	return length;
}

struct phrase
text_excerpt(const char *text)
{
	struct phrase phrase = { "" };
	size_t used = 0;

	while (text[used] != '\0' && used < EXCERPT_BYTES) {
		size_t length = text_printable(text + used);

		if (length == 0)
			phrase.text[used++] = '?';
		memcpy(phrase.text + used, text + used, length);
		used += length;
	}
	if (text[used] != '\0')
		memcpy(phrase.text + used, "...", sizeof "...");
	return phrase;
}
