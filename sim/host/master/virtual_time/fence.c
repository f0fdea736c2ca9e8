#include "sim/host/master/virtual_time/fence.h"

#include <netinet/in.h>
#include <poll.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

/* A packet begets others: a connection takes three, and an acknowledgement frees what waited. */
#define ROUNDS_MAX 8
#define PATIENCE_MS 1000

int fence_open(void)
{
    struct utsname system;
    if (uname(&system) == 0 && strverscmp(system.release, "6.5") >= 0)
        return -1;
    struct sockaddr_in own = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    struct sockaddr *name = (struct sockaddr *)&own;
    int fence = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (bind(fence, name, sizeof own) == 0 &&
        getsockname(fence, name, &(socklen_t){sizeof own}) == 0 &&
        connect(fence, name, sizeof own) == 0)
        return fence;
    fence_close(fence);
    return -1;
}

void fence_wait(int fence)
{
    char byte = 0;
    for (int round = 0; fence >= 0 && round < ROUNDS_MAX; round++) {
        if (send(fence, &byte, 1, 0) != 1 || recv(fence, &byte, 1, 0) == 1)
            return;
        while (poll(&(struct pollfd){.fd = fence, .events = POLLIN}, 1, PATIENCE_MS) < 0 &&
               ++round < ROUNDS_MAX) {
        }
        while (recv(fence, &byte, 1, 0) == 1) {
        }
    }
}

void fence_close(int fence)
{
    if (fence >= 0)
        close(fence);
}
