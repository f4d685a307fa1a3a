#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "json.h"
#include "text.h"

static int depth;
static bool needs_comma;

static void
json_quote(const char *text)
{
	putchar('"');
	while (*text != '\0') {
		size_t length = text_printable(text);
		unsigned byte = (unsigned char)*text;

		if (byte == '"' || byte == '\\')
			putchar('\\');
		if (length > 0)
			fwrite(text, 1, length, stdout);
		else
			printf("\\u%04x", byte < 0x80 ? byte : 0xfffd);
		text += length > 0 ? length : 1;
	}
	putchar('"');
}

static void
json_key(const char *key)
{
	if (needs_comma)
		fputs(", ", stdout);
	needs_comma = true;
	if (key != NULL) {
		json_quote(key);
		fputs(": ", stdout);
	}
}

void
json_open(const char *key, char bracket)
{
	json_key(key);
	putchar(bracket);
	needs_comma = false;
	depth++;
}

void
json_close(char bracket)
{
	putchar(bracket);
	needs_comma = --depth > 0;
	if (depth == 0)
		putchar('\n');
}

void
json_string(const char *key, const char *text)
{
	json_key(key);
	json_quote(text);
}

void
json_boolean(const char *key, bool value)
{
	json_key(key);
	fputs(value ? "true" : "false", stdout);
}

void
json_integer(const char *key, int64_t value)
{
	json_key(key);
	printf("%" PRId64, value);
}

void
json_null(const char *key)
{
	json_key(key);
	fputs("null", stdout);
}

void
json_real(const char *key, double value)
{
	struct phrase brief = text_format("%.*g", DBL_DIG, value);

	json_key(key);
	if (!isfinite(value))
		fputs("null", stdout);
	else if (strtod(brief.text, NULL) == value)
		fputs(brief.text, stdout);
	else
		printf("%.*g", DBL_DECIMAL_DIG, value);
}
