/* Some of a world's meters, by their indices. Zeroed, it is empty. */
#ifndef PMSIM_ENGINE_WORLD_DEVICE_SET_H
#define PMSIM_ENGINE_WORLD_DEVICE_SET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WORLD_DEVICES_MAX 512

struct device_set {
    uint64_t words[WORLD_DEVICES_MAX / 64];
};

static inline void device_set_add(struct device_set *set, size_t index)
{
    set->words[index / 64] |= UINT64_C(1) << index % 64;
}

static inline void device_set_remove(struct device_set *set, size_t index)
{
    set->words[index / 64] &= ~(UINT64_C(1) << index % 64);
}

static inline bool device_set_has(const struct device_set *set, size_t index)
{
    return set->words[index / 64] >> index % 64 & 1;
}

/* The first member from `index` on, or WORLD_DEVICES_MAX. */
static inline size_t device_set_next(const struct device_set *set, size_t index)
{
    for (; index < WORLD_DEVICES_MAX; index = (index / 64 + 1) * 64) {
        uint64_t rest = set->words[index / 64] >> index % 64;
        if (rest)
            return index + (size_t)__builtin_ctzll(rest);
    }
    return WORLD_DEVICES_MAX;
}

#endif
