/* FNV-1a of 32 bits. */
#ifndef PMSIM_HOST_OS_HASH_H
#define PMSIM_HOST_OS_HASH_H

#include <stdint.h>

/* Passes over the characters that `ignored`, such as isspace, holds for. */
static inline uint32_t hash_text(const char *text, int (*ignored)(int character))
{
    uint32_t hash = 0x811C9DC5U;
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        if (!ignored(*at))
            hash = (hash ^ *at) * 0x01000193U;
    return hash;
}

#endif
