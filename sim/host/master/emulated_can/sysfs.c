#include "sim/host/master/emulated_can/sysfs.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/host/os/paths.h"

#define CLASS_FOLDER "/sys/class/net"
#define DEPTH_MAX 3

/* Whatever the umask: the master may have dropped its privileges. */
#define FOLDER_MODE 0755
#define FILE_MODE 0644

/* The flags that the kernel works out on request, and that its file lacks. */
#define VOLATILE_FLAGS (IFF_RUNNING | 0x10000U)

/* In place, so that a reader never finds it empty. */
static void write_text(int folder, const char *name, const char *text)
{
    int fd = openat(folder, name, O_WRONLY | O_CREAT | O_CLOEXEC, FILE_MODE);
    if (fd < 0)
        return;
    int length = dprintf(fd, "%s\n", text);
    if (length >= 0 && ftruncate(fd, length) == 0)
        fchmod(fd, FILE_MODE);
    close(fd);
}

static void write_number(int folder, const char *name, unsigned long long number)
{
    char text[24];
    snprintf(text, sizeof text, "%llu", number);
    write_text(folder, name, text);
}

static int enter_folder(int parent, const char *name)
{
    if (mkdirat(parent, name, FOLDER_MODE) == 0)
        fchmodat(parent, name, FOLDER_MODE, 0);
    return openat(parent, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC | O_NOFOLLOW);
}

static void write_statistics(int interface, const struct emulated_device *device)
{
    const struct rtnl_link_stats64 all = emulated_link_statistics(device);
    int folder = enter_folder(interface, "statistics");
    if (folder < 0)
        return;
    write_number(folder, "rx_packets", all.rx_packets);
    write_number(folder, "rx_bytes", all.rx_bytes);
    write_number(folder, "rx_errors", all.rx_errors);
    write_number(folder, "rx_dropped", all.rx_dropped);
    write_number(folder, "tx_packets", all.tx_packets);
    write_number(folder, "tx_bytes", all.tx_bytes);
    write_number(folder, "tx_errors", all.tx_errors);
    write_number(folder, "tx_dropped", all.tx_dropped);
    close(folder);
}

static void write_interface(int root, const struct emulated_device *device)
{
    int folder = enter_folder(root, device->host.name);
    if (folder < 0)
        return;
    char flags[16];
    snprintf(flags, sizeof flags, "%#x", emulated_link_flags(device) & ~VOLATILE_FLAGS);
    write_text(folder, "flags", flags);
    write_text(folder, "operstate", emulated_link_has_carrier(device) ? "up" : "down");
    write_text(folder, "dev_id", "0x0");
    write_text(folder, "address", "");
    write_number(folder, "carrier", emulated_link_has_carrier(device));
    write_number(folder, "type", ARPHRD_CAN);
    write_number(folder, "mtu", CAN_MTU);
    write_number(folder, "ifindex", (unsigned)device->link.index);
    write_number(folder, "tx_queue_len", device->link.queue_length);
    write_statistics(folder, device);
    close(folder);
}

static void link_to_others(int root, const char *ours)
{
    DIR *real = opendir(CLASS_FOLDER);
    if (!real)
        return;
    char target[PATH_MAX];
    for (const struct dirent *entry = readdir(real); entry; entry = readdir(real))
        if (strcmp(entry->d_name, ours) != 0 && paths_join(CLASS_FOLDER, entry->d_name, target) &&
            symlinkat(target, root, entry->d_name) != 0 && errno != EEXIST)
            break;
    closedir(real);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *where)
{
    (void)status, (void)type, (void)where;
    remove(path);
    return 0;
}

static void remove_tree(const char *path)
{
    nftw(path, remove_entry, DEPTH_MAX, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

int emulated_sysfs_answer(struct emulated_sysfs *sysfs, const struct emulated_device *device,
                          struct emulated_call *call)
{
    struct error error;
    if (!sysfs->folder[0] && !paths_make_private_folder(sysfs->folder, &error)) {
        reporter_say(device->host.reporter, "%s is missing from " CLASS_FOLDER ": %s",
                     device->host.name, error.text);
        return EIO;
    }
    int root = open(sysfs->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (root < 0)
        return errno;
    fchmod(root, FOLDER_MODE);
    link_to_others(root, device->host.name);
    char path[PATH_MAX];
    if (device->link.index != 0)
        write_interface(root, device);
    else if (paths_join(sysfs->folder, device->host.name, path))
        remove_tree(path);
    close(root);
    emulated_call_give(call, sysfs->folder, strlen(sysfs->folder));
    return 0;
}

void emulated_sysfs_remove(struct emulated_sysfs *sysfs)
{
    if (sysfs->folder[0])
        remove_tree(sysfs->folder);
    sysfs->folder[0] = '\0';
}
