#include "sim/host/master/emulated_can/preloading.h"

#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "sim/base/buffer.h"
#include "sim/host/os/paths.h"

/* As deep as the kernel follows #! lines, and as far as it reads one. */
#define INTERPRETERS_MAX 5
#define HEAD_BYTES 256

/* The linker's name for this program's own ELF header. */
extern const ElfW(Ehdr) own_header __asm__("__ehdr_start");

/* The dynamic loader ignores LD_PRELOAD in a program that gains privileges. */
static const char *privilege_obstacle(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return NULL;
    if (status.st_mode & S_ISUID)
        return "is setuid";
    if (status.st_mode & S_ISGID && status.st_mode & S_IXGRP)
        return "is setgid";
    if (geteuid() != 0 && getxattr(path, "security.capability", NULL, 0) > 0)
        return "has file capabilities";
    return NULL;
}

static const char *format_obstacle(int fd)
{
    ElfW(Ehdr) header;
    if (pread(fd, &header, sizeof header, 0) != sizeof header ||
        memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return NULL;
    if (header.e_ident[EI_CLASS] != own_header.e_ident[EI_CLASS] ||
        header.e_machine != own_header.e_machine)
        return "is built for another processor or word size";

    for (size_t i = 0; i < header.e_phnum; i++) {
        ElfW(Phdr) segment;
        off_t at = (off_t)(header.e_phoff + i * header.e_phentsize);
        if (pread(fd, &segment, sizeof segment, at) != sizeof segment ||
            segment.p_type == PT_INTERP)
            return NULL;
    }
    return "is statically linked";
}

/* Replaces a script's path with that of its interpreter. */
static bool follow_script(int fd, char path[PATH_MAX])
{
    char head[HEAD_BYTES + 1] = {0};
    if (pread(fd, head, HEAD_BYTES, 0) < 2 || strncmp(head, "#!", 2) != 0)
        return false;
    const char *name = head + 2 + strspn(head + 2, " \t");
    snprintf(path, PATH_MAX, "%.*s", (int)strcspn(name, " \t\n"), name);
    return true;
}

/* Leaves in `path` the program that the obstacle concerns. */
static const char *find_obstacle(char path[PATH_MAX])
{
    for (int depth = 0; depth < INTERPRETERS_MAX && paths_is_program(path); depth++) {
        int fd = open(path, O_RDONLY | O_CLOEXEC);
        if (fd < 0)
            return privilege_obstacle(path);
        bool script = follow_script(fd, path);
        const char *obstacle = format_obstacle(fd);
        close(fd);
        if (!script)
            return obstacle ? obstacle : privilege_obstacle(path);
    }
    return NULL;
}

bool preloading_finds_command(const char *command)
{
    char path[PATH_MAX];
    return paths_find_program(command, path);
}

bool preloading_check_command(const char *command, struct error *error)
{
    char path[PATH_MAX];
    const char *obstacle = paths_find_program(command, path) ? find_obstacle(path) : NULL;
    if (!obstacle)
        return true;
    return error_set(error,
                     "%s %s, so the library that emulates the interface cannot be preloaded into "
                     "it. Instead:\n"
                     "  - run a dynamically linked build for this machine, without privileges;\n"
                     "  - or let it speak slcan, at $PMSIM_SLCAN;\n"
                     "  - or give it a kernel's vcan interface, with --can vcan0.\n"
                     "If it only starts the master, put `env` in front of it.",
                     path, obstacle);
}

/* Both variables are lists with colons between. */
static bool add_to_variable(const char *name, const char *item)
{
    const char *old = getenv(name);
    struct buffer value = {0};
    if (old && *old)
        buffer_printf(&value, "%s:", old);
    buffer_add(&value, item);
    bool done = !value.failed && setenv(name, buffer_text(&value), 1) == 0;
    buffer_free(&value);
    return done;
}

bool preloading_start(struct preloading *preloading, struct error *error)
{
    char path[PATH_MAX];
    if (!paths_beside_program(PRELOAD_NAME, path) &&
        !paths_beside_program(PRELOAD_FOLDER "/" PRELOAD_NAME, path))
        return error_set(error,
                         "cannot find %s beside this program, or in %s from there; build or "
                         "install pmsim again",
                         PRELOAD_NAME, PRELOAD_FOLDER);

    /* LD_PRELOAD has no quoting, so such a library goes by the name that /proc gives it. */
    if (strpbrk(path, " :$")) {
        preloading->library = fopen(path, "re");
        if (!preloading->library)
            return error_set(error, "cannot open %s: %s", path, strerror(errno));
        snprintf(path, sizeof path, "/proc/%d/fd/%d", getpid(), fileno(preloading->library));
    }

    /* AddressSanitizer works behind the library, but refuses to start there unless told. */
    if (!add_to_variable("LD_PRELOAD", path) ||
        !add_to_variable("ASAN_OPTIONS", "verify_asan_link_order=0"))
        return error_set(error, "out of memory");
    return true;
}

void preloading_free(struct preloading *preloading)
{
    if (preloading->library)
        fclose(preloading->library);
    preloading->library = NULL;
}
