#include <ctype.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "number.h"
#include "os/size.h"
#include "usage.h"

#define DIGITS "0123456789"

/* Skip digits[.digits][e[sign]digits]; returns `text` if that is not there. */
static const char *
number_end(const char *text)
{
	const char *end = text + strspn(text, DIGITS);

	if (end == text)
		return text;
	if (end[0] == '.' && isdigit((unsigned char)end[1]))
		end += 1 + strspn(end + 1, DIGITS);
	if (end[0] == 'e' || end[0] == 'E') {
		const char *power = end + 1 + (end[1] == '+' || end[1] == '-');

		if (isdigit((unsigned char)power[0]))
			end = power + strspn(power, DIGITS);
	}
	return end;
}

/* Digit by digit, since a double is inexact beyond 2^53. */
int64_t
number_count(const char *option, const char *text, int64_t least, int64_t most)
{
	const char *end = number_end(text), *power = text + strcspn(text, "eE");
	long places = (long)strspn(text, DIGITS), shift = 0;
	int64_t count = 0;

	if (end == text || *end != '\0')
		usage_value(option, text,
		    "expected a count from %" PRId64 ", such as 16 or 1e6",
		    least);
	if (*power != '\0')
		shift = strtol(power + 1, NULL, 10);
	places += shift > INT32_MAX / 2 ? INT32_MAX / 2 : shift;
	for (const char *at = text; at < power || (places > 0 && count > 0);) {
		int digit;

		at += *at == '.';
		digit = at < power ? *at++ - '0' : 0;
		if (places <= 0) {
			if (digit != 0)
				usage_value(option, text, "not a whole number");
			continue;
		}
		if (count > most / 10 || count * 10 > most - digit)
			usage_value(option, text, "the most is %" PRId64, most);
		count = count * 10 + digit;
		places--;
	}
	if (count < least)
		usage_value(option, text, "the least is %" PRId64, least);
	return count;
}

double
number_real(const char *option, const char *text, double least, double most)
{
	const char *end = number_end(text);
	double value = strtod(text, NULL);

	if (end == text || *end != '\0')
		usage_value(option, text, "expected a number such as 2 or 1.5");
	if (value < least)
		usage_value(option, text, "the least is %.10g", least);
	if (value > most)
		usage_value(option, text, "the most is %.10g", most);
	return value;
}

int64_t
number_size(const char *option, const char *text)
{
	uint64_t bytes = 0;
	enum size_fault fault = size_parse(text, &bytes);

	if (fault == SIZE_MALFORMED)
		usage_value(
		    option, text, "expected a size such as " SIZE_EXAMPLES);
	if (fault == SIZE_BELOW_ONE)
		usage_value(option, text, "the least is 1 byte");
	if (fault == SIZE_TOO_LARGE || bytes > INT64_MAX)
		usage_value(option, text, "a size must be below 8E");
	return (int64_t)bytes;
}

struct phrase
number_bytes(double bytes)
{
	const char *unit = " KMGTPE";

	for (; bytes >= 1024 && unit[1] != '\0'; unit++)
		bytes /= 1024;
	if (*unit == ' ')
		return text_format("%.0f B", bytes);
	return text_format("%.4g %ciB", bytes, *unit);
}
