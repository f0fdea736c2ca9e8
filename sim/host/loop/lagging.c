#include "sim/host/loop/lagging.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stddef.h>

#define TERMINALS_A_POLL 16

static struct lagging_input **list_of(struct lagging_inputs *inputs, bool is_terminal)
{
    return is_terminal ? &inputs->terminals : &inputs->sockets;
}

void lagging_add(struct lagging_inputs *inputs, struct lagging_input *input, ev_io *watcher,
                 bool is_terminal)
{
    struct lagging_input **first = list_of(inputs, is_terminal);
    *input = (struct lagging_input){.watcher = watcher, .is_terminal = is_terminal, .next = *first};
    if (*first)
        (*first)->previous = input;
    *first = input;
}

void lagging_remove(struct lagging_inputs *inputs, struct lagging_input *input)
{
    *(input->previous ? &input->previous->next : list_of(inputs, input->is_terminal)) = input->next;
    if (input->next)
        input->next->previous = input->previous;
}

/* poll waits for the kernel thread of a terminal that has nothing to read. */
ev_io *lagging_ready_terminal(const struct lagging_inputs *inputs)
{
    for (const struct lagging_input *input = inputs->terminals; input;) {
        struct pollfd terminals[TERMINALS_A_POLL];
        ev_io *watchers[TERMINALS_A_POLL];
        nfds_t count = 0;
        for (; input && count < TERMINALS_A_POLL; input = input->next) {
            watchers[count] = input->watcher;
            terminals[count] = (struct pollfd){.fd = input->watcher->fd, .events = POLLIN};
            count += ev_is_active(input->watcher) != 0;
        }
        poll(terminals, count, 0);
        for (nfds_t i = 0; i < count; i++)
            if (terminals[i].revents)
                return watchers[i];
    }
    return NULL;
}

void lagging_hurry(struct lagging_inputs *inputs)
{
    const int on = 1;
    lagging_ready_terminal(inputs);
    for (struct lagging_input *input = inputs->sockets; input; input = input->next) {
        if (input->was_read)
            setsockopt(input->watcher->fd, IPPROTO_TCP, TCP_QUICKACK, &on, sizeof on);
        input->was_read = false;
    }
}
