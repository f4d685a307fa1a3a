#ifndef OS_HASH_H
#define OS_HASH_H

#include <stdint.h>
#include <string.h>

/* A quick hash to notice changes with; it resists no attacker. */
static inline uint64_t
hash_bytes(const void *data, size_t size, uint64_t seed)
{
	uint64_t hash = seed ^ ((uint64_t)size << 32) ^ 1;

	for (size_t at = 0; at < size; at += sizeof hash) {
		uint64_t word = 0;

		if (size - at >= sizeof word)
			memcpy(&word, (const char *)data + at, sizeof word);
		else
			memcpy(&word, (const char *)data + at, size - at);
		hash = (hash ^ word) * 0x9e3779b97f4a7c15;
		hash ^= hash >> 29;
	}
	return hash;
}

#endif
