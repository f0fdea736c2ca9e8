/* The readings in a Modbus reply, as a correct master would make them out. */
#include "sim/base/bytes.h"
#include "sim/device/modbus/frame.h"
#include "sim/device/modbus/map.h"
#include "sim/engine/judge/ledger.h"

#define READ_INPUTS 0x04
#define NOISE (FAULT_BIT(FAULT_PREFIX) | FAULT_BIT(FAULT_SUFFIX))
#define STRAY (NOISE | FAULT_BIT(FAULT_ECHO) | FAULT_BIT(FAULT_DUPLICATE) | FAULT_BIT(FAULT_MERGE))

static enum modbus_framing framing_of(const struct event *event)
{
    return event->medium == MEDIUM_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU;
}

static size_t frame_length(const struct event *event, size_t pdu_length)
{
    return pdu_length + (framing_of(event) == MODBUS_TCP ? MODBUS_MBAP_SIZE : 1 + MODBUS_CRC_SIZE);
}

static void see_request(struct ledger *ledger, const struct event *request)
{
    struct account *account = ledger_account(ledger, request->device->index);
    if (!account)
        return;
    account->open_request = request->tag;
    account->transactions[account->request_count++ % LEDGER_TRANSACTIONS] =
        (uint16_t)load_be(request->bytes, 2);
}

static bool was_asked(const struct account *account, uint16_t transaction)
{
    for (size_t i = 0; i < LEDGER_TRANSACTIONS && i < account->request_count; i++)
        if (account->transactions[i] == transaction)
            return true;
    return false;
}

/* A master may look past noise, so a frame is sought at every place. */
static bool find_frame(const struct event *event, size_t pdu_length, struct modbus_frame *frame)
{
    size_t length = frame_length(event, pdu_length);
    for (size_t at = 0; at + length <= event->length; at++)
        if (modbus_frame_unpack(framing_of(event), event->bytes + at, length, frame))
            return true;
    return false;
}

static enum diagnosis flaw_of_unsound(const struct event *event, size_t pdu_length)
{
    struct modbus_frame frame;
    if (find_frame(event, 2, &frame) && frame.pdu[0] & MODBUS_EXCEPTION_FLAG)
        return DIAGNOSIS_EXCEPTION;
    if (event->length < frame_length(event, pdu_length))
        return DIAGNOSIS_SHORT_FRAME;
    return framing_of(event) == MODBUS_RTU ? DIAGNOSIS_BAD_CRC : DIAGNOSIS_MALFORMED;
}

/* Over TCP the unit means nothing to a client, which pairs by the transaction number. */
static enum diagnosis flaw_of(const struct account *account, const struct event *event,
                              struct modbus_frame *frame)
{
    size_t size = modbus_data_size(MODBUS_INPUTS, event->tag.count);
    if (!find_frame(event, 2 + size, frame))
        return flaw_of_unsound(event, 2 + size);
    if (frame->pdu[0] != READ_INPUTS || frame->pdu[1] != size)
        return frame->pdu[0] & MODBUS_EXCEPTION_FLAG ? DIAGNOSIS_EXCEPTION : DIAGNOSIS_MALFORMED;
    if (framing_of(event) == MODBUS_RTU)
        return event->faults && frame->unit != event->device->meter.address ? DIAGNOSIS_WRONG_UNIT
                                                                            : DIAGNOSIS_NONE;
    bool forged =
        event->faults & FAULT_BIT(FAULT_REPLACE) && !was_asked(account, frame->transaction);
    return forged || event->faults & FAULT_BIT(FAULT_WRONG_TRANSACTION)
               ? DIAGNOSIS_WRONG_TRANSACTION
               : DIAGNOSIS_NONE;
}

static size_t low_word_of(const struct modbus_item *item)
{
    return item->width == 1 || item->block->low_word_first ? 0 : 1;
}

static void add_item(struct ledger *ledger, const struct device *device,
                     const struct modbus_item *item, const uint16_t words[2])
{
    size_t low = low_word_of(item);
    struct sent_value sent = {.value = modbus_item_decode(item, device->meter.config.model, words),
                              .bits = (uint32_t)words[1 - low] << 16 | words[low]};
    if (!item->block->floats)
        sent.divisor = item->reading == READING_PF ? 1000 : 10;
    ledger_add(ledger, (struct reading_place){device->index, item->channel, item->reading}, sent);
}

/* Half a value makes a whole with the other half as last read, and a small integer needs none. */
static void add_half(struct ledger *ledger, const struct device *device,
                     const struct modbus_item *item, size_t half, uint16_t word)
{
    const struct reading_place place = {device->index, item->channel, item->reading};
    struct track_half *halves = ledger->accounts[place.meter]->tracks[reading_number(place)].halves;
    const struct track_half *other = &halves[1 - half];
    time_ns now = ledger->time;
    halves[half] = (struct track_half){true, item->address, word, now};

    uint16_t words[2];
    words[half] = word;
    if (other->known && other->address == item->address && now - other->time <= ledger->max_age)
        words[1 - half] = other->word;
    else if (!item->block->floats && half == low_word_of(item))
        words[1 - half] =
            device->meter.readings[place.channel][place.reading] < 0 && word ? UINT16_MAX : 0;
    else
        return;
    add_item(ledger, device, item, words);
}

static bool add_registers(struct ledger *ledger, const struct device *device, struct tag request,
                          const uint8_t *data)
{
    bool carried = false;
    for (size_t index = 0; index < request.count; index++) {
        uint32_t address = request.index + (uint32_t)index;
        struct modbus_item item;
        if (!modbus_map_find(device->meter.config.model, MODBUS_INPUTS, address, &item) ||
            !item.block)
            continue;
        carried = true;
        uint16_t words[2] = {(uint16_t)load_be(data + 2 * index, 2), 0};
        if (address != item.address || index + item.width > request.count) {
            add_half(ledger, device, &item, address - item.address, words[0]);
            continue;
        }
        if (item.width == 2)
            words[1] = (uint16_t)load_be(data + 2 * ++index, 2);
        add_item(ledger, device, &item, words);
    }
    return carried;
}

/* Over RTU, no master can tell a late reply from the one that it awaits, if they look alike. */
static bool add_reply(struct ledger *ledger, struct account *account, const struct event *event,
                      const uint8_t *data)
{
    const struct tag open = account->open_request;
    account->open_request = (struct tag){0};
    if (framing_of(event) == MODBUS_RTU && open.number == READ_INPUTS &&
        open.count == event->tag.count && open.index != event->tag.index)
        add_registers(ledger, event->device, open, data);
    return add_registers(ledger, event->device, event->tag, data);
}

static bool repeats_last_reply(const struct ledger *ledger, const struct event *event)
{
    const struct event *last = &ledger->reply.event;
    size_t header = framing_of(event) == MODBUS_TCP ? MODBUS_MBAP_SIZE : 0;
    return !event->faults && event->device == last->device && event->medium == last->medium &&
           event->tag.index == last->tag.index && event->length == last->length &&
           memcmp(event->bytes + header, last->bytes + header, event->length - header) == 0;
}

void ledger_settle(struct ledger *ledger)
{
    const struct event *reply = &ledger->reply.event;
    if (!ledger->reply.is_pending)
        return;
    time_ns time = ledger->time;
    uint64_t position = ledger->position;
    size_t data_at = (framing_of(reply) == MODBUS_TCP ? MODBUS_MBAP_SIZE : 1) + 2;
    ledger->reply.is_pending = false;
    ledger->time = reply->time;
    ledger->position = ledger->reply.position;
    add_registers(ledger, reply->device, reply->tag, reply->bytes + data_at);
    ledger->time = time;
    ledger->position = position;
}

static bool see_reply(struct ledger *ledger, const struct event *event)
{
    size_t meter = event->device->index;
    struct account *account = ledger_account(ledger, meter);
    if (!account || event->faults & FAULT_BIT(FAULT_ECHO)) {
        ledger_add_suspect(ledger, meter, event, DIAGNOSIS_STRAY_BYTES);
        return false;
    }
    struct modbus_frame frame;
    enum diagnosis flaw = flaw_of(account, event, &frame);
    bool carried = flaw == DIAGNOSIS_NONE && add_reply(ledger, account, event, frame.pdu + 2);
    if (flaw == DIAGNOSIS_NONE && event->faults & (STRAY | FAULT_BIT(FAULT_SPLIT)))
        flaw = event->faults & STRAY ? DIAGNOSIS_STRAY_BYTES : DIAGNOSIS_SPLIT;
    if (flaw != DIAGNOSIS_NONE)
        ledger_add_suspect(ledger, meter, event, flaw);
    return carried;
}

bool ledger_see_modbus(struct ledger *ledger, const struct event *event)
{
    if (event->origin != ORIGIN_METER && event->device)
        see_request(ledger, event);
    if (event->origin != ORIGIN_METER || event->tag.number != READ_INPUTS)
        return false;
    if (repeats_last_reply(ledger, event)) {
        ledger->accounts[event->device->index]->open_request = (struct tag){0};
        ledger->reply.event.time = ledger->time;
        ledger->reply.position = ledger->position;
        ledger->reply.is_pending = true;
        return true;
    }
    ledger_settle(ledger);
    bool carried = see_reply(ledger, event);
    if (carried && !event->faults)
        ledger->reply.event = *event;
    return carried;
}
