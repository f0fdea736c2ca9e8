#include "sim/host/capture/meters/listener.h"

#include <stdlib.h>
#include <string.h>

#include "sim/device/modbus/frame.h"
#include "sim/device/rawcan/frames.h"
#include "sim/device/rawcan/rawcan.h"
#include "sim/host/capture/meters/canopen_view.h"

#define REQUESTS_KEPT 256
#define NO_METER SIZE_MAX

struct listener {
    const struct roster *roster;
    size_t request_count; /* of Modbus, ever */
    struct request {
        uint32_t connection;
        uint16_t transaction;
        struct tag tag;
        size_t meter;
    } requests[REQUESTS_KEPT];
    struct canopen_view views[];
};

struct listener *listener_create(const struct roster *roster)
{
    struct listener *listener =
        calloc(1, sizeof *listener + roster->count * sizeof listener->views[0]);
    if (!listener)
        return NULL;
    listener->roster = roster;
    for (size_t i = 0; i < roster->count; i++)
        if (roster->meters[i].config.model->interface == INTERFACE_CANOPEN)
            canopen_view_init(&listener->views[i], &roster->meters[i]);
    return listener;
}

void listener_destroy(struct listener *listener)
{
    free(listener);
}

static bool raw_is_from_meter(const struct can_msg *msg)
{
    return rawcan_function_of(msg) == RAWCAN_DATA || rawcan_value_id_of(msg) == RAWCAN_ANSWER;
}

static bool raw_concerns(const struct found_meter *meter, const struct can_msg *msg)
{
    struct rawcan_value value;
    uint16_t id = rawcan_value_id_of(msg);
    if (!msg->extended || rawcan_address_of(msg) != meter->address)
        return false;
    return id == RAWCAN_COMMAND || id == RAWCAN_ANSWER || rawcan_function_of(msg) == RAWCAN_POLL ||
           (rawcan_function_of(msg) == RAWCAN_DATA && rawcan_find_value(id, &value));
}

struct tag listener_tag_as_sent(const struct listener *listener, size_t meter,
                                const struct can_msg *msg)
{
    const struct found_meter *found = &listener->roster->meters[meter];
    if (found->config.model->interface == INTERFACE_CANOPEN)
        return canopen_view_as_sent(&listener->views[meter], msg);
    bool sent = raw_concerns(found, msg) && raw_is_from_meter(msg);
    return (struct tag){.service = sent ? SERVICE_RAW_CAN : SERVICE_NONE};
}

static struct tag hear(struct listener *listener, size_t meter, const struct can_msg *msg)
{
    const struct found_meter *found = &listener->roster->meters[meter];
    if (found->config.model->interface == INTERFACE_CANOPEN)
        return canopen_view_hear(&listener->views[meter], msg);
    return (struct tag){.service = raw_concerns(found, msg) ? SERVICE_RAW_CAN : SERVICE_NONE};
}

static void label_can(struct listener *listener, struct captured *captured)
{
    struct event *event = &captured->event;
    for (size_t i = 0; !event->can.error && i < listener->roster->count; i++) {
        const struct found_meter *meter = &listener->roster->meters[i];
        if (!model_is_can(meter->config.model) || strcmp(meter->wire, captured->wire) != 0)
            continue;
        struct tag tag = listener_tag_as_sent(listener, i, &event->can);
        if (tag.service != SERVICE_NONE) {
            if (tag.service != SERVICE_RAW_CAN)
                canopen_view_note_sent(&listener->views[i], &event->can, tag);
            event->origin = ORIGIN_METER;
        } else {
            tag = hear(listener, i, &event->can);
        }
        if (tag.service == SERVICE_NONE)
            continue;
        event->tag = tag;
        device_set_add(&event->addressees, i);
        if (event->origin == ORIGIN_METER)
            return;
    }
}

static bool is_on(const struct found_meter *meter, const struct captured *captured)
{
    bool tcp = captured->event.medium == MEDIUM_MODBUS_TCP;
    return meter->config.model->interface == (tcp ? INTERFACE_MODBUS_TCP : INTERFACE_MODBUS_RTU) &&
           strcmp(meter->wire, captured->wire) == 0;
}

static size_t meter_of_unit(const struct roster *roster, const struct captured *captured,
                            unsigned unit)
{
    size_t any = NO_METER;
    for (size_t i = 0; i < roster->count; i++) {
        if (!is_on(&roster->meters[i], captured))
            continue;
        if (roster->meters[i].address == unit)
            return i;
        if (any == NO_METER && unit_is_any(unit))
            any = i;
    }
    return any;
}

/* The request with its transaction, or else the latest of its connection. */
static const struct request *request_of(const struct listener *listener, const struct event *reply)
{
    const struct request *latest = NULL;
    for (size_t age = 1; age <= REQUESTS_KEPT && age <= listener->request_count; age++) {
        const struct request *request =
            &listener->requests[(listener->request_count - age) % REQUESTS_KEPT];
        if (request->connection != reply->connection)
            continue;
        if (reply->medium == MEDIUM_MODBUS_RTU ||
            request->transaction == (reply->bytes[0] << 8 | reply->bytes[1]))
            return request;
        if (!latest)
            latest = request;
    }
    return latest;
}

static const struct request *note_request(struct listener *listener,
                                          const struct captured *captured)
{
    const struct event *event = &captured->event;
    struct modbus_frame frame = {0};
    if (!modbus_frame_unpack(event->medium == MEDIUM_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU,
                             event->bytes, event->length, &frame))
        return NULL;
    struct request *request = &listener->requests[listener->request_count++ % REQUESTS_KEPT];
    *request = (struct request){event->connection, frame.transaction,
                                modbus_request_tag(frame.pdu, frame.pdu_length),
                                meter_of_unit(listener->roster, captured, frame.unit)};
    return request;
}

static void label_modbus(struct listener *listener, struct captured *captured)
{
    struct event *event = &captured->event;
    if (!event_is_on_wire(event)) {
        for (size_t i = 0; i < listener->roster->count; i++)
            if (is_on(&listener->roster->meters[i], captured))
                device_set_add(&event->addressees, i);
        return;
    }
    const struct request *request = event->origin == ORIGIN_METER
                                        ? request_of(listener, event)
                                        : note_request(listener, captured);
    if (!request)
        return;
    event->tag = request->tag;
    if (request->meter != NO_METER)
        device_set_add(&event->addressees, request->meter);
}

void listener_label(struct listener *listener, struct captured *captured)
{
    if (captured->event.medium == MEDIUM_CAN)
        label_can(listener, captured);
    else
        label_modbus(listener, captured);
}
