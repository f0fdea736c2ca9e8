#include "sim/engine/scenario/syntax/pattern.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "sim/base/bytes.h"

#define EXTENDED_ID_DIGITS 8

/* Whether the word at `at` is made of bytes: "after" and "delay" only begin like some. */
static bool is_byte_word(const char *at)
{
    size_t length = strspn(at, "0123456789ABCDEFabcdef.");
    return length > 0 && !isalnum((unsigned char)at[length]);
}

bool scan_bytes(struct scan *scan, struct byte_list *list, struct error *error)
{
    list->length = 0;
    for (;;) {
        struct scan next = *scan;
        if (list->spaced && is_byte_word(scan_rest(&next)))
            *scan = next;
        bool any = strncmp(scan->at, "..", 2) == 0;
        if (!any && *scan->at == '.') {
            scan->at++;
            continue;
        }
        if (!any && hex_digit(*scan->at) < 0)
            return !isalpha((unsigned char)*scan->at) ||
                   scan_fail(scan, "bytes in hexadecimal", error);
        if (any && !list->any)
            return error_set(error, "'..' stands for any byte, and here each needs its value");
        if (!any && hex_digit(scan->at[1]) < 0)
            return error_set(error, "byte %zu has one hexadecimal digit; each byte needs two",
                             list->length + 1);
        if (list->length == list->capacity)
            return error_set(error, "too many bytes: at most %zu fit", list->capacity);

        if (list->any)
            list->any[list->length] = any;
        list->bytes[list->length++] =
            (uint8_t)(any ? 0 : hex_digit(scan->at[0]) * 16 + hex_digit(scan->at[1]));
        scan->at += 2;
    }
}

bool scan_object(struct scan *scan, uint16_t *index, uint8_t *sub, bool *has_sub,
                 struct error *error)
{
    uint32_t wide_index;
    uint32_t wide_sub = 0;
    if (!scan_hex(scan, "the index", UINT16_MAX, &wide_index, error))
        return false;
    *has_sub = scan_symbol(scan, ":");
    if (*has_sub && !scan_hex(scan, "the sub-index", UINT8_MAX, &wide_sub, error))
        return false;
    *index = (uint16_t)wide_index;
    *sub = (uint8_t)wide_sub;
    return true;
}

static bool scan_identifier(struct scan *scan, struct can_msg *frame, struct error *error)
{
    const char *start = scan_rest(scan);
    if (!scan_hex(scan, "the CAN identifier", CAN_MSG_ERROR_FLAG | CAN_MSG_EXTENDED_ID_MAX,
                  &frame->id, error))
        return false;
    frame->error = frame->id & CAN_MSG_ERROR_FLAG;
    frame->id &= ~CAN_MSG_ERROR_FLAG;
    if (frame->error)
        return frame->id < 2 * CAN_MSG_ERROR_COUNTERS ||
               error_set(error, "a 29-bit identifier ends at 1FFFFFFF, and an error frame's, "
                                "which is 20000000 and its classes, at 200003FF");
    ptrdiff_t digits = scan->at - start;
    frame->extended = digits >= EXTENDED_ID_DIGITS;
    if (!frame->extended && frame->id > CAN_MSG_STANDARD_ID_MAX)
        return error_set(error, "an 11-bit identifier ends at 7FF; write a 29-bit one as %08X",
                         frame->id);
    return true;
}

static bool scan_frame_body(struct scan *scan, struct frame_pattern *pattern, bool wildcards,
                            struct error *error)
{
    struct can_msg *frame = &pattern->frame;
    if (*scan->at == '#')
        return error_set(error, "the meters speak classic CAN, not CAN FD; write one '#'");
    if (toupper((unsigned char)*scan->at) == 'R') {
        if (frame->error)
            return error_set(error, "an error frame cannot be remote; give its eight bytes");
        frame->remote = true;
        scan->at++;
        pattern->any_tail = *scan->at < '0' || *scan->at > '8';
        if (!pattern->any_tail)
            frame->length = (uint8_t)(*scan->at++ - '0');
        return true;
    }
    struct byte_list list = {
        .bytes = frame->data, .any = wildcards ? pattern->any : NULL, .capacity = CAN_MSG_DATA_MAX};
    if (!scan_bytes(scan, &list, error))
        return false;
    frame->length = (uint8_t)list.length;
    pattern->any_tail = wildcards && *scan->at == '*';
    scan->at += pattern->any_tail;
    return true;
}

bool scan_frame(struct scan *scan, struct can_msg *frame, struct error *error)
{
    struct frame_pattern pattern = {0};
    if (!scan_identifier(scan, &pattern.frame, error))
        return false;
    if (*scan->at != '#')
        return error_set(error, "a frame needs '#' after its identifier, as in 601#4000100000000000"
                                " or 701#R");
    scan->at++;
    if (!scan_frame_body(scan, &pattern, false, error))
        return false;
    *frame = pattern.frame;
    /* Drivers always give eight bytes, and masters rely on that. */
    if (frame->error)
        frame->length = CAN_MSG_DATA_MAX;
    return true;
}

bool scan_frame_pattern(struct scan *scan, struct frame_pattern *pattern, struct error *error)
{
    *pattern = (struct frame_pattern){0};
    if (!scan_identifier(scan, &pattern->frame, error))
        return false;
    pattern->any_frame = *scan->at != '#';
    if (pattern->any_frame)
        return true;
    scan->at++;
    return scan_frame_body(scan, pattern, true, error);
}

bool frame_pattern_matches(const struct frame_pattern *pattern, const struct can_msg *frame)
{
    const struct can_msg *wanted = &pattern->frame;
    if (frame->error != wanted->error || frame->id != wanted->id ||
        frame->extended != wanted->extended)
        return false;
    if (pattern->any_frame)
        return true;
    if (frame->remote != wanted->remote || frame->length < wanted->length ||
        (frame->length > wanted->length && !pattern->any_tail))
        return false;
    for (size_t i = 0; !frame->remote && i < wanted->length; i++)
        if (!pattern->any[i] && frame->data[i] != wanted->data[i])
            return false;
    return true;
}

bool scan_number_pattern(struct scan *scan, const struct quantity *quantity,
                         struct number_pattern *pattern, struct error *error)
{
    if (!scan_number(scan, quantity, &pattern->value, error))
        return false;
    pattern->tolerance = fabs(pattern->value) * FLT_EPSILON;
    if (!scan_symbol(scan, "+-") && !scan_symbol(scan, "+/-") && !scan_symbol(scan, "\u00B1"))
        return true;

    struct quantity tolerance = *quantity;
    tolerance.what = "the tolerance";
    tolerance.min = 0;
    tolerance.max = 1e30;
    size_t units = 0;
    while (units < COUNT_OF(tolerance.units) - 1 && tolerance.units[units].name)
        units++;
    tolerance.units[units] = (struct unit){"%", 1};
    if (!scan_number(scan, &tolerance, &pattern->tolerance, error))
        return false;
    if (scan->at[-1] == '%')
        pattern->tolerance *= fabs(pattern->value) / 100;
    return true;
}

bool number_pattern_matches(const struct number_pattern *pattern, double value)
{
    if (!isfinite(pattern->value))
        return isnan(pattern->value) ? isnan(value) : value == pattern->value;
    return fabs(value - pattern->value) <= pattern->tolerance;
}

struct quantity reading_quantity(enum reading reading)
{
    const char *unit = reading_units[reading];
    struct quantity quantity = {"the value", -INFINITY, INFINITY, {{*unit ? unit : NULL, 1}}};
    if (*unit == 'k')
        quantity.units[1] = (struct unit){unit + 1, 1e-3};
    else if (*unit)
        quantity.units[1] =
            reading == READING_V ? (struct unit){"kV", 1e3} : (struct unit){"mA", 1e-3};
    return quantity;
}
