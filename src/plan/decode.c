#include <err.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "decode.h"

#define MOST_MIB	64
#define MOST_BYTES	((size_t)MOST_MIB << 20)
#define CHUNK		((size_t)1 << 16)
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/*
 * Recognise a wide encoding by its byte-order mark, or by the zero byte in a
 * first character from ASCII.  NULL for any other text.
 */
static const char *
decode_wide_encoding(const char *bytes, size_t size)
{
	if (size >= 4 && memcmp(bytes, "\xff\xfe\0\0", 4) == 0)
		return "UTF-32LE";
	if (size >= 4 && memcmp(bytes, "\0\0\xfe\xff", 4) == 0)
		return "UTF-32BE";
	if (size >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || bytes[1] == 0))
		return "UTF-16LE";
	if (size >= 2 && (memcmp(bytes, "\xfe\xff", 2) == 0 || bytes[0] == 0))
		return "UTF-16BE";
	return NULL;
}

/* Whether the latest chunk has zeros that the encoding cannot explain. */
static bool
decode_is_binary(const char *bytes, size_t size)
{
	if (decode_wide_encoding(bytes, size) == NULL)
		return memchr(bytes + size - CHUNK, 0, CHUNK) != NULL;
	return memcmp(bytes + size - 4, "\0\0\0\0", 4) == 0;
}

/* Read the file.  This stops after MOST_BYTES, or sooner if it is not text. */
static char *
decode_read(FILE *stream, const char *name, size_t *size)
{
	char *bytes = malloc(MOST_BYTES + CHUNK);
	size_t got;

	if (bytes == NULL)
		err(1, "%s", name);
	*size = 0;
	do {
		got = fread(bytes + *size, 1, CHUNK, stream);
		*size += got;
	} while (got == CHUNK && *size <= MOST_BYTES &&
	    !decode_is_binary(bytes, *size));
	if (ferror(stream))
		err(1, "%s", name);
	return bytes;
}

/* `text` needs room for 3 * size bytes.  Returns whether all was valid. */
static bool
decode_convert(
    const char *encoding, char *bytes, size_t size, char *text, size_t *length)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = 3 * size;
	char *end = text;

	if (converter == (iconv_t)-1)
		err(1, "cannot convert from %s", encoding);
	iconv(converter, &bytes, &size, &end, &room);
	iconv_close(converter);
	*length = (size_t)(end - text);
	return size == 0;
}

/* Drop the byte-order mark and DOS's end mark, and unify the line breaks. */
static void
decode_tidy(char *text)
{
	const char *from = text;
	char *to = text;

	while (strncmp(from, BYTE_ORDER_MARK, 3) == 0)
		from += 3;
	for (; *from != '\0' && (*from != '\032' || from[1] != '\0'); from++) {
		if (*from != '\r')
			*to++ = *from;
		else if (from[1] != '\n')
			*to++ = '\n';
	}
	*to = '\0';
}

static long
decode_last_line(const char *text)
{
	long line = 1;

	for (; *text != '\0'; text++)
		line += *text == '\n';
	return line;
}

char *
decode_file(const char *path, const char *name)
{
	FILE *stream = strcmp(path, "-") == 0 ? stdin : fopen(path, "r");
	const char *wide;
	size_t size, length;
	char *bytes, *text;
	bool valid, binary;

	if (stream == NULL)
		err(1, "%s", name);
	bytes = decode_read(stream, name, &size);
	if (stream != stdin)
		fclose(stream);
	if ((text = malloc(3 * size + 1)) == NULL)
		err(1, "%s", name);

	wide = decode_wide_encoding(bytes, size);
	valid = decode_convert(
	    wide != NULL ? wide : "UTF-8", bytes, size, text, &length);
	/* Digits are the same in every code page, so a wrong guess is safe. */
	if (!valid && wide == NULL)
		decode_convert("ISO-8859-1", bytes, size, text, &length);
	free(bytes);
	text[length] = '\0';
	binary = strlen(text) < length;
	decode_tidy(text);

	if (binary)
		errx(1, "%s:%ld: a zero byte; this is not a text file", name,
		    decode_last_line(text));
	if (size > MOST_BYTES)
		errx(1, "%s:%ld: the file is larger than %d MiB", name,
		    decode_last_line(text), MOST_MIB);
	if (!valid && wide != NULL)
		errx(1, "%s:%ld: broken %s; save the file again as UTF-8", name,
		    decode_last_line(text), wide);
	return text;
}
