#include "sim/host/master/emulated_can/channel.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

struct channel {
    struct emulated_channels *all;
    ev_io input;
    LIST_ENTRY(channel) link;
};

static void close_channel(struct channel *channel)
{
    ev_io_stop(channel->all->ev, &channel->input);
    close(channel->input.fd);
    LIST_REMOVE(channel, link);
    free(channel);
}

/* A program that waits for each reply, as it should, always has room for it. */
static void send_reply(int fd, struct emulated_call *call)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof call->descriptor)] = {0};
    struct iovec parts[] = {{&call->reply, sizeof call->reply},
                            {call->result, call->result_length}};
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
    if (call->descriptor >= 0) {
        struct cmsghdr rights = {.cmsg_len = CMSG_LEN(sizeof call->descriptor),
                                 .cmsg_level = SOL_SOCKET,
                                 .cmsg_type = SCM_RIGHTS};
        memcpy(control, &rights, sizeof rights);
        memcpy(control + CMSG_LEN(0), &call->descriptor, sizeof call->descriptor);
        message.msg_control = control;
        message.msg_controllen = sizeof control;
    }
    sendmsg(fd, &message, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (call->descriptor >= 0)
        close(call->descriptor);
}

static void on_request(struct ev_loop *ev, ev_io *input, int events)
{
    (void)ev, (void)events;
    struct channel *channel = input->data;
    const struct emulated_channels *all = channel->all;
    uint8_t bytes[sizeof(struct preload_request) + PRELOAD_PAYLOAD_MAX];
    ssize_t count = recv(input->fd, bytes, sizeof bytes, 0);
    if (count < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    if (count < (ssize_t)sizeof(struct preload_request)) {
        close_channel(channel);
        all->left(all->context);
        return;
    }

    uint8_t result[PRELOAD_RESULT_MAX];
    struct emulated_call call = {.payload = bytes + sizeof call.request,
                                 .payload_length = (size_t)count - sizeof call.request,
                                 .descriptor = -1,
                                 .result = result};
    memcpy(&call.request, bytes, sizeof call.request);
    all->answer(all->context, &call);
    send_reply(input->fd, &call);
}

bool emulated_channel_open(struct emulated_channels *all, int fd)
{
    struct channel *channel = calloc(1, sizeof *channel);
    if (!channel) {
        close(fd);
        return false;
    }
    channel->all = all;
    ev_io_init(&channel->input, on_request, fd, EV_READ);
    channel->input.data = channel;
    ev_io_start(all->ev, &channel->input);
    LIST_INSERT_HEAD(&all->open, channel, link);
    return true;
}

void emulated_channel_close_all(struct emulated_channels *all)
{
    for (struct channel *at = LIST_FIRST(&all->open), *next; at; at = next) {
        next = LIST_NEXT(at, link);
        close_channel(at);
    }
}
