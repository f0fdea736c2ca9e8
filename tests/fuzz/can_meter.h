/* What the two fuzz targets of the CAN meters share: a meter, and frames cut from the input. */
#ifndef PMSIM_TESTS_FUZZ_CAN_METER_H
#define PMSIM_TESTS_FUZZ_CAN_METER_H

#include <stdlib.h>

#include "sim/base/bytes.h"
#include "sim/base/can.h"
#include "sim/device/meter/meter.h"

/* A pause in ms, then flags with the length, then the identifier and the data. */
#define RECORD_SIZE (1 + 1 + 4 + CAN_MSG_DATA_MAX)
#define FLAG_REMOTE 0x10
#define FLAG_STORE_FAILS 0x20
#define FLAG_EVENT 0x40 /* something happens to the meter, in place of a frame */
#define TICKS_MAX 64    /* in one pause, so that 1 ms timers do not slow the search */

static inline void require(bool condition)
{
    if (!condition)
        abort();
}

static inline bool store_unless_failing(void *context)
{
    return !*(bool *)context;
}

static inline void power_up(struct meter *meter, const struct meter_config *config, bool *failing)
{
    struct meter_memory memory = {.settings = meter_settings_default(config->model)};
    meter_init(meter, config, &memory, (struct meter_store){store_unless_failing, failing});
    meter_power_on(meter, 0);
}

static inline struct can_msg frame_of(const uint8_t *record, bool extended)
{
    struct can_msg msg = {
        .id =
            load_be(record + 2, 4) & (extended ? CAN_MSG_EXTENDED_ID_MAX : CAN_MSG_STANDARD_ID_MAX),
        .length = (uint8_t)((record[1] & 0x0F) % (CAN_MSG_DATA_MAX + 1)),
        .extended = extended,
        .remote = record[1] & FLAG_REMOTE,
    };
    memcpy(msg.data, record + 6, sizeof msg.data);
    return msg;
}

/* A description must be one line of plain text. Frees it. */
static inline void require_one_line(struct buffer *words)
{
    require(words->length > 0);
    for (size_t i = 0; i < words->length; i++)
        require(words->data[i] >= ' ' && words->data[i] <= '~');
    buffer_free(words);
}

#endif
