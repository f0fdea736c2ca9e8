#include "sim/host/capture/compare/twin.h"

#include <stdio.h>
#include <string.h>

/* Longer than any event timer. A capture's clock may jump by years. */
#define SILENCE_PLAYED_MAX (600 * NS_PER_S)

bool twin_open(struct twin *twin, const struct found_meter *meter, const char *const *sets,
               struct error *error)
{
    *twin = (struct twin){0};
    const struct pmsim_options options = {
        .model = meter->config.model->name, .node = meter->node, .sets = sets};
    if (pmsim_open_with(&options, &twin->sim) != PMSIM_OK)
        return error_set(error, "%s", pmsim_message(twin->sim));
    twin_advance(twin, 0);
    return true;
}

void twin_close(struct twin *twin)
{
    pmsim_close(twin->sim);
}

bool twin_is_sound(const struct twin *twin, struct error *error)
{
    return pmsim_advance(twin->sim, 0) == PMSIM_OK ||
           error_set(error, "%s", pmsim_message(twin->sim));
}

static time_ns time_until(struct twin *twin, time_ns until)
{
    time_ns wait = time_later(until - twin->skipped - pmsim_now_ns(twin->sim), 0);
    twin->skipped += time_later(wait - SILENCE_PLAYED_MAX, 0);
    return time_earlier(wait, SILENCE_PLAYED_MAX);
}

bool twin_next_frame(struct twin *twin, time_ns until, struct event *event)
{
    struct pmsim_frame frame;
    if (pmsim_can_receive(twin->sim, &frame, time_until(twin, until)) != PMSIM_OK)
        return false;
    *event = (struct event){.time = pmsim_received_ns(twin->sim) + twin->skipped,
                            .origin = ORIGIN_METER,
                            .can = {.id = frame.id,
                                    .length = frame.length,
                                    .extended = frame.extended,
                                    .remote = frame.remote}};
    memcpy(event->can.data, frame.data, sizeof frame.data);
    return true;
}

void twin_advance(struct twin *twin, time_ns until)
{
    pmsim_advance(twin->sim, time_until(twin, until));
    for (struct event unwanted; twin_next_frame(twin, 0, &unwanted);)
        continue;
}

void twin_send(struct twin *twin, const struct can_msg *msg)
{
    struct pmsim_frame frame = {
        .id = msg->id, .length = msg->length, .extended = msg->extended, .remote = msg->remote};
    memcpy(frame.data, msg->data, sizeof frame.data);
    pmsim_can_send(twin->sim, &frame);
}

void twin_nudge(struct twin *twin, const struct can_msg *msg)
{
    twin_send(twin, msg);
    twin_advance(twin, 0);
}

void twin_restart(struct twin *twin)
{
    pmsim_step(twin->sim, "power main cycle");
    twin_advance(twin, 0);
}

bool twin_has_hung_up(struct twin *twin)
{
    uint8_t byte;
    size_t count;
    if (!twin->link ||
        pmsim_modbus_receive(twin->sim, twin->link, &byte, 1, &count, 0) != PMSIM_CLOSED)
        return false;
    pmsim_modbus_close(twin->sim, twin->link);
    twin->link = 0;
    return true;
}

bool twin_ask(struct twin *twin, const struct event *request, struct event *reply)
{
    twin_advance(twin, request->time);
    twin_has_hung_up(twin);
    if (!twin->link && pmsim_modbus_open(twin->sim, PMSIM_MODBUS_TCP, &twin->link) != PMSIM_OK)
        return false;
    *reply = *request;
    reply->origin = ORIGIN_METER;
    return pmsim_modbus_send(twin->sim, twin->link, request->bytes, request->length) == PMSIM_OK &&
           pmsim_modbus_receive(twin->sim, twin->link, reply->bytes, sizeof reply->bytes,
                                &reply->length, 0) == PMSIM_OK;
}
