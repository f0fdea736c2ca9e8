/* FNV-1a of 32 bits. */
#ifndef PMSIM_HOST_OS_HASH_H
#define PMSIM_HOST_OS_HASH_H

#include <stddef.h>
#include <stdint.h>

#define HASH_START 0x811C9DC5U

static inline uint32_t hash_more(uint32_t hash, const void *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        hash = (hash ^ ((const uint8_t *)bytes)[i]) * 0x01000193U;
    return hash;
}

/* Passes over the characters that `ignored`, such as isspace, holds for. */
static inline uint32_t hash_text(const char *text, int (*ignored)(int character))
{
    uint32_t hash = HASH_START;
    for (; *text; text++)
        if (!ignored((unsigned char)*text))
            hash = hash_more(hash, text, 1);
    return hash;
}

#endif
