#include "sim/host/master/emulated_can/preload/rtnetlink.h"

#include <linux/rtnetlink.h>
#include <string.h>

#include "sim/host/master/emulated_can/preload/channel.h"
#include "sim/host/master/emulated_can/preload/message.h"

#define NO_SUCH_INDEX 0x706D7369
#define NO_SUCH_ATTRIBUTE 0x3FFF
#define ANSWER_MAX 1024

struct wrapper {
    struct nlmsghdr header;
    struct ifinfomsg link;
    struct rtattr attribute;
    union {
        struct nlmsghdr header;
        char bytes[ANSWER_MAX];
    } answer;
};

struct refusal {
    struct nlmsghdr header;
    int error;
    struct wrapper quoted;
};

static void set_short_refusals(int fd, int on)
{
    libc()->setsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof on);
}

static int post_answer(int fd, const struct nlmsghdr *answer)
{
    uint32_t length = (uint32_t)offsetof(struct wrapper, answer) + answer->nlmsg_len;
    struct wrapper wrapper = {
        .header = {.nlmsg_len = length, .nlmsg_type = RTM_GETLINK, .nlmsg_flags = NLM_F_REQUEST},
        .link.ifi_index = NO_SUCH_INDEX,
        .attribute = {(unsigned short)RTA_LENGTH(answer->nlmsg_len), NO_SUCH_ATTRIBUTE}};
    memcpy(&wrapper.answer, answer, answer->nlmsg_len);

    int was_short = 0;
    libc()->getsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &was_short, &(socklen_t){sizeof(int)});
    if (was_short)
        set_short_refusals(fd, 0);
    ssize_t sent = libc()->send(fd, &wrapper, length, 0);
    if (was_short)
        set_short_refusals(fd, 1);
    return sent < 0 ? -1 : 0;
}

/* The message at `*at` among `count` bytes, which is then passed. NULL at their end. */
static const struct nlmsghdr *next_message(const char *bytes, size_t count, size_t *at)
{
    const struct nlmsghdr *message = (const struct nlmsghdr *)(bytes + *at);
    if (*at + sizeof *message > count || message->nlmsg_len < sizeof *message ||
        message->nlmsg_len > count - *at)
        return NULL;
    *at += NLMSG_ALIGN(message->nlmsg_len);
    return message;
}

static bool is_about_links(const struct nlmsghdr *request)
{
    return (request->nlmsg_type >= RTM_NEWLINK && request->nlmsg_type <= RTM_SETLINK) ||
           request->nlmsg_type == RTM_GETADDR;
}

/* Without a simulator the interface is gone, and all is the kernel's to answer. */
static int carry_out(int fd, const struct nlmsghdr *request, int flags)
{
    _Alignas(struct nlmsghdr) char answers[ANSWER_MAX];
    struct channel_call call = {.request = {PRELOAD_NETLINK, .room = sizeof answers},
                                .payload = request,
                                .payload_length = request->nlmsg_len,
                                .result = answers};
    if (is_about_links(request) && channel_call(&call) == 0) {
        size_t at = 0;
        for (const struct nlmsghdr *answer;
             (answer = next_message(answers, call.result_length, &at));)
            if (post_answer(fd, answer) != 0)
                return -1;
        if (call.reply.value)
            return 0;
    }
    return libc()->send(fd, request, request->nlmsg_len, flags) < 0 ? -1 : 0;
}

static bool holds_link_request(const char *bytes, size_t count)
{
    size_t at = 0;
    for (const struct nlmsghdr *request; (request = next_message(bytes, count, &at));)
        if (is_about_links(request))
            return true;
    return false;
}

static bool is_for_kernel(const struct msghdr *message)
{
    const struct sockaddr_nl *to = message->msg_name;
    return !to || (message->msg_namelen >= sizeof *to && to->nl_pid == 0 && to->nl_groups == 0);
}

ssize_t rtnetlink_send(int fd, const struct msghdr *message, int flags)
{
    _Alignas(struct nlmsghdr) char bytes[PRELOAD_PAYLOAD_MAX];
    ssize_t count = message_gather(message, bytes, sizeof bytes);
    if (count < 0 || !is_for_kernel(message) || !holds_link_request(bytes, (size_t)count))
        return libc()->sendmsg(fd, message, flags);

    size_t at = 0;
    for (const struct nlmsghdr *request; (request = next_message(bytes, (size_t)count, &at));)
        if (carry_out(fd, request, flags) != 0)
            return -1;
    return count;
}

static bool holds_answer(const struct refusal *refusal, size_t length)
{
    size_t start = offsetof(struct refusal, quoted.answer);
    const struct wrapper *quoted = &refusal->quoted;
    return length >= start + sizeof(struct nlmsghdr) && refusal->header.nlmsg_type == NLMSG_ERROR &&
           quoted->link.ifi_index == NO_SUCH_INDEX &&
           quoted->attribute.rta_type == NO_SUCH_ATTRIBUTE &&
           quoted->answer.header.nlmsg_len <= length - start;
}

ssize_t rtnetlink_receive(int fd, struct msghdr *message, int flags)
{
    struct refusal refusal;
    ssize_t length = libc()->recv(fd, &refusal, sizeof refusal, (flags & ~MSG_TRUNC) | MSG_PEEK);
    if (length < 0)
        return -1;
    if (!holds_answer(&refusal, (size_t)length))
        return libc()->recvmsg(fd, message, flags);

    /* The kernel gives the sender and the control messages, and no bytes. */
    struct msghdr envelope = *message;
    envelope.msg_iovlen = 0;
    if (libc()->recvmsg(fd, &envelope, flags) < 0)
        return -1;
    message->msg_namelen = envelope.msg_namelen;
    message->msg_controllen = envelope.msg_controllen;
    message->msg_flags = envelope.msg_flags & ~MSG_TRUNC;

    struct nlmsghdr *answer = &refusal.quoted.answer.header;
    answer->nlmsg_pid = refusal.header.nlmsg_pid;
    ssize_t taken = message_scatter(message, answer, answer->nlmsg_len);
    return taken >= 0 && flags & MSG_TRUNC ? (ssize_t)answer->nlmsg_len : taken;
}
