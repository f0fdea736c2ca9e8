/* What the Modbus traffic was, in words and in counts. */
#include "sim/device/modbus/describe.h"
#include "sim/engine/world/modbus/state.h"

#define NO_SILENCE "no silence parted it from the bytes next to it"
#define OVER_REPLY "it was sent over a reply"
#define TOO_SOON "it came within the meter's request_gap"
#define UNFINISHED "the rest of it did not come"

const char *const modbus_loss_causes[MODBUS_LOSS_COUNT] = {NULL, NO_SILENCE, OVER_REPLY, TOO_SOON,
                                                           UNFINISHED};

void modbus_net_note_loss(struct modbus_net *net, struct event *request, enum modbus_loss loss)
{
    static const char *const remarks[MODBUS_LOSS_COUNT] = {
        NULL, "lost, as " NO_SILENCE, "lost, as " OVER_REPLY, "lost, as " TOO_SOON,
        "lost, as " UNFINISHED};
    request->remark = remarks[loss];
    if (net->tally.lost[loss]++ == 0)
        reporter_say(&net->world->options.reporter, "warning: a Modbus request is %s",
                     remarks[loss]);
}

/* A gateway puts an address and a CRC in place of the MBAP header. */
static void add_load(struct modbus_net *net, const struct event *event)
{
    size_t length = event->length;
    if (modbus_net_has_gateway(net, modbus_framing_of(event)) && length > MODBUS_MBAP_SIZE)
        length -= MODBUS_MBAP_SIZE - 1 - MODBUS_CRC_SIZE;
    else if (event->medium == MEDIUM_MODBUS_TCP || net->segments[MODBUS_RTU].count == 0)
        return;
    time_ns busy = (time_ns)length * net->line.character + net->line.silence;
    bus_load_add(&net->load, world_now(net->world), (unsigned)(busy / NS_PER_US));
}

void modbus_net_publish(struct modbus_net *net, struct event *event)
{
    add_load(net, event);
    if (event->origin == ORIGIN_METER) {
        struct modbus_station *station = &net->stations[event->device->index];
        station->has_replied = true;
        station->replied_at = world_now(net->world);
    }
    world_publish(net->world, event);
}

const struct modbus_tally *modbus_net_tally(const struct modbus_net *net)
{
    return &net->tally;
}

double modbus_net_peak_load(const struct modbus_net *net)
{
    return (double)net->load.peak_bits * NS_PER_US / NS_PER_S;
}

static const struct event *under_way(const struct modbus_queue *queue, const struct device *device)
{
    const struct queued_frame *frame = queue->current;
    if (!frame || frame->sent == 0)
        return NULL;
    const struct event *event = frame->merged ? frame->merged : &frame->event;
    return event->origin == ORIGIN_METER && event->device == device ? event : NULL;
}

const struct event *modbus_net_reply_under_way(const struct modbus_net *net,
                                               const struct device *device)
{
    const struct event *reply = under_way(&net->line, device);
    for (const struct modbus_link *link = net->links; link && !reply; link = link->next)
        reply = under_way(&link->own_queue, device);
    return reply;
}

void modbus_net_describe(const struct event *event, struct buffer *out)
{
    const struct model *model = event->device ? event->device->meter.config.model : NULL;
    enum modbus_framing framing = modbus_framing_of(event);
    if (event->origin == ORIGIN_METER && !(event->faults & FAULT_BIT(FAULT_ECHO)))
        modbus_describe_reply(model, framing, event->bytes, event->length, event->tag, out);
    else
        modbus_describe_request(model, framing, event->bytes, event->length, out);
    if (!model && event->tag.service == SERVICE_MODBUS && !event->remark)
        buffer_add(out, "; no meter hears it");
}

bool modbus_net_is_refusal(const struct event *event)
{
    size_t function_at = event->medium == MEDIUM_MODBUS_TCP ? MODBUS_MBAP_SIZE : 1;
    struct modbus_frame frame;
    /* The glance spares nearly every reply its CRC. */
    return event->origin == ORIGIN_METER && event->length > function_at &&
           event->bytes[function_at] & MODBUS_EXCEPTION_FLAG &&
           modbus_frame_unpack(modbus_framing_of(event), event->bytes, event->length, &frame);
}
