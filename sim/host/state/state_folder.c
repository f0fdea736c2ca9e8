#include "sim/host/state/state_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/host/os/paths.h"

#define FILE_NAME "state.json"
#define DRAFT_NAME "state.json.new"

/* A process that was killed a moment ago keeps its lock until its last fsync has returned. */
#define LOCK_TRIES 50
#define LOCK_PAUSE_US 10000

static bool lock(int fd)
{
    for (int i = 0; i < LOCK_TRIES; i++) {
        if (flock(fd, LOCK_EX | LOCK_NB) == 0)
            return true;
        if (errno != EWOULDBLOCK)
            return false;
        usleep(LOCK_PAUSE_US);
    }
    return false;
}

bool state_folder_open(struct state_folder *folder, const char *path, struct error *error)
{
    int failure = !paths_join(path, FILE_NAME, folder->file) ? ENAMETOOLONG
                  : paths_make_folders(path)                 ? 0
                                                             : errno;
    folder->fd = failure ? -1 : open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->fd < 0)
        return error_set(error, "%s: cannot keep state there: %s; name a writable folder", path,
                         strerror(failure ? failure : errno));
    if (lock(folder->fd))
        return true;
    if (errno == EWOULDBLOCK)
        error_set(error,
                  "%s: the state is locked, in use by another pmsim; stop it, or name another "
                  "folder",
                  path);
    else
        error_set(error, "%s: cannot lock the folder: %s", path, strerror(errno));
    state_folder_close(folder);
    return false;
}

void state_folder_close(struct state_folder *folder)
{
    if (folder->fd >= 0)
        close(folder->fd);
    folder->fd = -1;
}

/* Returns 0 or an errno. */
static int read_whole(int fd, struct buffer *text)
{
    char block[16384];
    for (;;) {
        ssize_t count = read(fd, block, sizeof block);
        if (count <= 0)
            return count < 0 ? errno : 0;
        buffer_append(text, block, (size_t)count);
        if (text->failed || text->length > STATE_FILE_MAX)
            return text->failed ? ENOMEM : EFBIG;
    }
}

bool state_folder_read(const struct state_folder *folder, struct state_records *records,
                       struct error *error)
{
    *records = (struct state_records){0};
    int fd = openat(folder->fd, FILE_NAME, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0 && errno == ENOENT)
        return true;
    struct buffer text = {0};
    int failure = fd < 0 ? errno : read_whole(fd, &text);
    if (fd >= 0)
        close(fd);
    bool read = failure ? error_set(error, "%s: cannot read the state file: %s", folder->file,
                                    strerror(failure))
                        : state_file_parse(folder->file, &text, records, error);
    buffer_free(&text);
    return read;
}

static int write_draft(int folder, const struct buffer *text)
{
    unlinkat(folder, DRAFT_NAME, 0);
    int fd = openat(folder, DRAFT_NAME, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (fd < 0)
        return errno;
    int failure = 0;
    for (size_t done = 0; done < text->length && !failure;) {
        ssize_t count = write(fd, text->data + done, text->length - done);
        if (count < 0)
            failure = errno;
        else
            done += (size_t)count;
    }
    if (!failure && fsync(fd) != 0)
        failure = errno;
    if (close(fd) != 0 && !failure)
        failure = errno;
    return failure;
}

int state_folder_write(const struct state_folder *folder, const struct state_records *records)
{
    struct buffer text = {0};
    state_file_format(records, &text);
    int failure = text.failed ? ENOMEM : write_draft(folder->fd, &text);
    buffer_free(&text);
    if (!failure && renameat(folder->fd, DRAFT_NAME, folder->fd, FILE_NAME) != 0)
        failure = errno;
    /* After the rename there is no way back, and some file systems cannot sync a folder. */
    if (failure)
        unlinkat(folder->fd, DRAFT_NAME, 0);
    else
        fsync(folder->fd);
    return failure;
}
