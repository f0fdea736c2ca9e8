/*
 * The RS-485 line under wire timing, where only silence parts two frames, and only one end may
 * talk. Several masters take turns, as behind a serial server: each can spoil only its own frames.
 */
#include "sim/engine/world/modbus/state.h"

static void spoil(struct modbus_link *link, enum modbus_loss loss)
{
    if (link->run.loss == MODBUS_LOSS_NONE)
        link->run.loss = loss;
    modbus_queue_spoil(link->queue, link, link->run.number, link->run.loss);
}

void modbus_line_begin(struct modbus_link *link, size_t count)
{
    struct modbus_queue *line = link->queue;
    struct modbus_run *run = &link->run;
    time_ns now = world_now(link->net->world);
    bool waits = link->takes_turn && link->framer.length == 0;
    link->takes_turn = false;
    if (waits || run->number == 0 || now >= run->end + line->silence)
        *run = (struct modbus_run){.number = run->number + 1};
    run->end = time_later(run->end, now) + (time_ns)count * line->character;
    if (waits)
        return;
    if (run->pieces > 0)
        spoil(link, MODBUS_LOSS_NO_SILENCE);
    if (modbus_queue_talk_over(line, link))
        spoil(link, MODBUS_LOSS_OVER_REPLY);
}

void modbus_line_send(struct modbus_link *link, struct queued_frame *frame)
{
    if (++link->run.pieces > 1)
        spoil(link, MODBUS_LOSS_NO_SILENCE);
    frame->run = link->run.number;
    frame->loss = link->run.loss;
    /* It shares its time with the reply, so it takes none of its own. */
    if (frame->loss == MODBUS_LOSS_OVER_REPLY)
        modbus_net_deliver(link->net, frame, world_now(link->net->world));
    else
        modbus_queue_send(link->queue, frame);
}

void modbus_line_end(struct modbus_link *link)
{
    bool holds_more = link->framer.length > 0;
    if (holds_more && link->run.pieces > 0)
        spoil(link, MODBUS_LOSS_NO_SILENCE);
    timer_set(&link->net->world->scheduler, &link->silence,
              holds_more ? link->run.end + link->queue->silence : TIME_NEVER);
}
