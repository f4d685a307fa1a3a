#include <string.h>

#include "packet.h"

int
packet_digit(int character)
{
	static const char digits[] = "0123456789abcdef";
	const char *found = character > 0 ?
	    strchr(digits,
		character >= 'A' && character <= 'F' ? character + 'a' - 'A' :
						       character) :
	    NULL;

	return found != NULL ? (int)(found - digits) : -1;
}

bool
packet_take(const char **text, const char *word)
{
	if (strncmp(*text, word, strlen(word)) != 0)
		return false;
	*text += strlen(word);
	return true;
}

bool
packet_take_number(const char **text, uint64_t *number)
{
	int count = 0;

	for (*number = 0; packet_digit(**text) >= 0; (*text)++, count++)
		*number = *number << 4 | (uint64_t)packet_digit(**text);
	return count > 0 && count <= 16;
}

bool
packet_take_hex(const char **text, void *data, size_t size)
{
	for (unsigned char *byte = data; size-- > 0; *text += 2) {
		if (packet_digit((*text)[0]) < 0 ||
		    packet_digit((*text)[1]) < 0)
			return false;
		*byte++ = (unsigned char)(packet_digit((*text)[0]) * 16 +
		    packet_digit((*text)[1]));
	}
	return true;
}
