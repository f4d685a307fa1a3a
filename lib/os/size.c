/*
 * This uses no floating point: strtod() would follow the program's locale, and
 * set flags that are part of the program's state.
 */

#include <sys/param.h>

#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include <bsd/libutil.h>

#include "os/size.h"

#define DIGITS "0123456789"

/* Far more places than any size has, and few enough to walk through. */
#define MOST_SHIFT 1000

/* digits[.digits][e[sign]digits] */
struct decimal {
	const char *text, *end;
	long whole, count; /* digits before the point, and in all */
	long point; /* digits before it, once the exponent has moved it */
};

static struct decimal
scan(const char *text)
{
	long whole = (long)strspn(text, DIGITS);
	struct decimal number = { text, text + whole, whole, whole, whole };

	if (number.end[0] == '.' && isdigit((unsigned char)number.end[1])) {
		number.count += (long)strspn(number.end + 1, DIGITS);
		number.end = text + number.count + 1;
	}
	if (number.end[0] == 'e' || number.end[0] == 'E') {
		char *end;
		long shift = strtol(number.end + 1, &end, 10);

		if (end > number.end + 1 &&
		    !isspace((unsigned char)number.end[1])) {
			number.point +=
			    MAX(-MOST_SHIFT, MIN(shift, MOST_SHIFT));
			number.end = end;
		}
	}
	return number;
}

static uint64_t
digit_at(const struct decimal *number, long place)
{
	if (place < 0 || place >= number->count)
		return 0;
	return (uint64_t)(number->text[place + (place >= number->whole)] - '0');
}

/* expand_number() knows the letters, but would also take "2Gx". */
static bool
parse_unit(const char *text, uint64_t *unit)
{
	char one[] = { '1', text[0], '\0' };

	if (text[0] != '\0' && !isalpha((unsigned char)text[0]))
		return false;
	if (strlen(text) > 1 && strcmp(text + 1, "B") != 0 &&
	    strcmp(text + 1, "iB") != 0)
		return false;
	return expand_number(one, unit) == 0;
}

enum size_fault
size_parse(const char *text, uint64_t *bytes)
{
	struct decimal number = scan(text);
	uint64_t unit, whole = 0, fraction = 0;

	if (number.whole == 0 || !parse_unit(number.end, &unit))
		return SIZE_MALFORMED;
	for (long place = 0; place < number.point; place++) {
		uint64_t digit = digit_at(&number, place);

		if (whole > (UINT64_MAX - digit) / 10)
			return SIZE_TOO_LARGE;
		whole = whole * 10 + digit;
	}
	for (long place = number.count - 1; place >= number.point; place--)
		fraction = (fraction + digit_at(&number, place) * unit) / 10;
	if (whole > (UINT64_MAX - fraction) / unit)
		return SIZE_TOO_LARGE;
	*bytes = whole * unit + fraction;
	return *bytes > 0 ? SIZE_VALID : SIZE_BELOW_ONE;
}

struct size_text
size_format(uint64_t bytes)
{
	struct size_text size;

	humanize_number(size.text, sizeof "1023 MiB",
	    (int64_t)MIN(bytes, INT64_MAX / 128), "B", HN_AUTOSCALE,
	    HN_DECIMAL | HN_IEC_PREFIXES);
	return size;
}
