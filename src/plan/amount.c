#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "amount.h"

#define DIGITS	   "0123456789"
#define MOST_BYTES 400 /* enough for any double printed with %f */

/* The bytes of the thousands separator at `text`, or 0. */
static size_t
amount_separator(const char *text, char other)
{
	/*
	 * Apostrophes and no-break spaces can separate thousands.  A plain
	 * space cannot, since it may separate columns.
	 */
	static const char *const separators[] = { "'", "\xe2\x80\x99",
		"\xc2\xa0", "\xe2\x80\xaf" };

	if (*text == other)
		return 1;
	for (size_t i = 0; i < sizeof separators / sizeof *separators; i++) {
		if (strncmp(text, separators[i], strlen(separators[i])) == 0)
			return strlen(separators[i]);
	}
	return 0;
}

/* The command runs in the C locale, so strtod() wants a point. */
struct amount
amount_parse(const char *text, char mark)
{
	struct amount amount = { false, false, 0 };
	char plain[MOST_BYTES + 1], *end = plain,
				    other = mark == '.' ? ',' : '.';
	size_t lead, skip;

	if (strlen(text) > MOST_BYTES)
		return amount;
	if (*text == '+' || *text == '-')
		*end++ = *text++;
	lead = strspn(text, DIGITS);
	memcpy(end, text, lead);
	end += lead;
	if (lead >= 1 && lead <= 3 && *text != '0') {
		while ((skip = amount_separator(text + lead, other)) > 0 &&
		    strspn(text + lead + skip, DIGITS) == 3) {
			amount.grouped |= text[lead] == other;
			memcpy(end, text + lead + skip, 3);
			end += 3;
			lead += skip + 3;
		}
	}
	text += lead;
	if (amount.grouped && strpbrk(text, "eEdD") != NULL)
		return amount;
	for (; *text != '\0'; text++) {
		if (*text == mark)
			*end++ = '.';
		else if (*text == 'd' || *text == 'D') /* Fortran's exponent */
			*end++ = 'e';
		else if (strchr(DIGITS "eE+-", *text) != NULL)
			*end++ = *text;
		else
			return amount;
	}
	*end = '\0';
	amount.value = strtod(plain, &end);
	amount.valid = end > plain && *end == '\0';
	return amount;
}

bool
amount_is_value(const char *text)
{
	static const char *const words[] = { "nan", "inf", "infinity", "na",
		"n/a", "null", "none", "#n/a", "#div/0!", "#value!", "#ref!",
		"#num!" };
	const char *word = text + (*text == '+' || *text == '-');

	for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
		if (strcasecmp(word, words[i]) == 0)
			return true;
	}
	return amount_parse(text, '.').valid || amount_parse(text, ',').valid;
}

bool
amount_is_attempt(const char *text)
{
	if (strncmp(text, "\xe2\x88\x92", 3) == 0) /* a typeset minus */
		text += 3;
	return isdigit((unsigned char)text[strspn(text, "+-.,<>~=$' ")]);
}
