#include "sim/host/master/virtual_time/peers.h"

#include <arpa/inet.h>
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/major.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "sim/host/master/virtual_time/address.h"
#include "sim/host/master/virtual_time/proc.h"

#define NAME_SIZE 80

static struct sockaddr_in6 own_name(int fd)
{
    struct sockaddr_in6 address = {0};
    getsockname(fd, (struct sockaddr *)&address, &(socklen_t){sizeof address});
    return address;
}

static void survey(struct shared *shared, int fd)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        return;
    if (fcntl(fd, F_GETFD) & FD_CLOEXEC) {
        struct sockaddr_in6 own = own_name(fd);
        if (!is_internet(&own))
            return;
        port_set_add(&shared->servers, &own);
        setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, UNPACED_TCP, strlen(UNPACED_TCP));
    } else if ((S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode) || isatty(fd)) &&
               shared->inherited_count < INHERITED_MAX) {
        shared->inherited[shared->inherited_count++] =
            (struct file_identity){status.st_dev, status.st_ino};
    }
}

void peers_survey(struct peers *peers)
{
    DIR *folder = opendir("/proc/self/fd");
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (entry->d_name[0] != '.')
            survey(peers->tree->shared, (int)strtol(entry->d_name, NULL, 10));
    closedir(folder);
}

/* It may have been duplicated or inherited before it was closed. */
static bool is_open(const struct tree *tree, struct peer *peer)
{
    struct file_identity file;
    if (proc_file(peer->holder, peer->fd, &file) && is_same_file(file, peer->file))
        return true;
    FOR_EACH_THREAD (thread, tree) {
        peer->holder = thread->id;
        peer->fd = proc_find_file(thread->id, peer->file);
        if (peer->fd >= 0)
            return true;
    }
    return false;
}

static void forget_closed(struct peers *peers)
{
    size_t kept = 0;
    for (size_t i = 0; i < peers->count; i++)
        if (is_open(peers->tree, &peers->items[i]))
            peers->items[kept++] = peers->items[i];
    peers->count = kept;
}

const char *peers_first(struct peers *peers)
{
    if (peers->count > 0 && !is_open(peers->tree, &peers->items[0]))
        forget_closed(peers);
    return peers->count > 0 ? peers->items[0].text : NULL;
}

/* In a full table it takes the last place: the others keep the pace. */
static struct peer *add(struct peers *peers, pid_t holder, int fd)
{
    struct peer peer = {.holder = holder, .fd = fd};
    proc_file(holder, fd, &peer.file);
    for (size_t i = 0; i < peers->count; i++)
        if (is_same_file(peers->items[i].file, peer.file))
            return &peers->items[i];
    if (peers->count == PEERS_MAX)
        forget_closed(peers);
    peers->count += peers->count < PEERS_MAX;
    peers->items[peers->count - 1] = peer;
    return &peers->items[peers->count - 1];
}

static void name_address(const struct sockaddr_in6 *address, char name[NAME_SIZE])
{
    char text[INET6_ADDRSTRLEN] = "";
    const struct in6_addr host = address_host(address);
    bool is_old = IN6_IS_ADDR_V4MAPPED(&host);
    inet_ntop(is_old ? AF_INET : AF_INET6, is_old ? (const void *)&host.s6_addr32[3] : &host, text,
              sizeof text);
    snprintf(name, NAME_SIZE, is_old ? "%s:%u" : "[%s]:%u", text, ntohs(address->sin6_port));
}

static bool name_process(const struct tree *tree, pid_t process, char name[NAME_SIZE])
{
    if (process == getpid() || tree_has_had(tree, process))
        return false;
    snprintf(name, NAME_SIZE, "process %d (%s)", process, proc_activity(process).name);
    return true;
}

static bool is_own_pty(const struct tree *tree, dev_t device)
{
    if (major(device) != UNIX98_PTY_SLAVE_MAJOR)
        return major(device) == TTYAUX_MAJOR;
    if (proc_serves_pty(getpid(), minor(device)))
        return true;
    FOR_EACH_THREAD (thread, tree)
        if (thread->id == thread->process && proc_serves_pty(thread->id, minor(device)))
            return true;
    return false;
}

/* One from outside is reported anew at each write, as it may have been closed and opened again. */
static bool name_terminal(const struct tree *tree, int fd, char name[NAME_SIZE])
{
    char path[NAME_SIZE];
    struct stat status;
    snprintf(path, sizeof path, "/proc/%d/fd/%d", tree->running->id, fd);
    if (stat(path, &status) != 0 || is_own_pty(tree, status.st_rdev))
        return false;
    memset(tree->shared->reported, 0, sizeof tree->shared->reported);
    ssize_t length = readlink(path, name, NAME_SIZE - 1);
    name[length < 0 ? 0 : length] = '\0';
    return true;
}

static bool name_outsider(const struct tree *tree, const struct peer_report *report,
                          char name[NAME_SIZE])
{
    switch (report->kind) {
    case PEER_ADDRESS:
        name_address(&report->address, name);
        return true;
    case PEER_PROCESS:
        return name_process(tree, report->process, name);
    case PEER_TERMINAL:
        return name_terminal(tree, report->fd, name);
    case PEER_CAN:
        snprintf(name, NAME_SIZE, "a CAN interface of the kernel's");
        return true;
    default:
        return false;
    }
}

void peers_take_report(struct peers *peers)
{
    const struct peer_report report = peers->tree->shared->report;
    char name[NAME_SIZE];
    peers->tree->shared->report.kind = PEER_NONE;
    if (name_outsider(peers->tree, &report, name))
        snprintf(add(peers, peers->tree->running->id, report.fd)->text, PEER_TEXT_MAX,
                 "the master has a peer outside its tree, %s", name);
}

static bool name_client(const struct tree *tree, int fd, char name[NAME_SIZE])
{
    const struct sockaddr_in6 own = own_name(fd);
    struct sockaddr_in6 peer = {0};
    struct ucred other = {0};
    if (!is_internet(&own))
        return getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &other, &(socklen_t){sizeof other}) == 0 &&
               name_process(tree, other.pid, name);
    if (getpeername(fd, (struct sockaddr *)&peer, &(socklen_t){sizeof peer}) != 0 ||
        (address_is_local(&peer, &own) && port_set_has(&tree->shared->clients, &peer)))
        return false;
    name_address(&peer, name);
    return true;
}

const char *peers_note_client(struct peers *peers, int fd, const char *endpoint)
{
    char name[NAME_SIZE];
    if (!name_client(peers->tree, fd, name))
        return NULL;
    char *text = add(peers, getpid(), fd)->text;
    snprintf(text, PEER_TEXT_MAX, "%s has a client from outside the master's tree, %s", endpoint,
             name);
    return text;
}
