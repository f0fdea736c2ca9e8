/* Numbers as they lie on a wire. */
#ifndef PMSIM_BASE_BYTES_H
#define PMSIM_BASE_BYTES_H

#include <assert.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* `count` is at most 4 in these four. */
static inline uint32_t load_le(const uint8_t *bytes, size_t count)
{
    assert(count <= sizeof(uint32_t));
    uint32_t value = 0;
    for (size_t i = 0; i < count; i++)
        value |= (uint32_t)bytes[i] << (8 * i);
    return value;
}

static inline uint32_t load_be(const uint8_t *bytes, size_t count)
{
    assert(count <= sizeof(uint32_t));
    uint32_t value = 0;
    for (size_t i = 0; i < count; i++)
        value = value << 8 | bytes[i];
    return value;
}

static inline void store_le(uint8_t *bytes, size_t count, uint32_t value)
{
    assert(count <= sizeof(uint32_t));
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)(value >> (8 * i));
}

static inline void store_be(uint8_t *bytes, size_t count, uint32_t value)
{
    assert(count <= sizeof(uint32_t));
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)(value >> (8 * (count - 1 - i)));
}

static inline uint32_t float_to_bits(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float float_from_bits(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* The value of a hexadecimal digit, or -1. */
static inline int hex_digit(char c)
{
    if (c >= '0' && c <= '9')
        return c - '0';
    if (c >= 'A' && c <= 'F')
        return c - 'A' + 10;
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

#endif
