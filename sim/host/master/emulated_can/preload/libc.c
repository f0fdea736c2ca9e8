#include "sim/host/master/emulated_can/preload/libc.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <stdbool.h>

/*
 * The constructor fills the table, so that a signal handler never has to. Another library's
 * constructor may call a hook sooner, and then fills it with the same values.
 */
const struct libc *libc(void)
{
    static struct libc functions;
    static atomic_bool found;
    if (!found) {
        int saved = errno;
#define LIBC_FIND(type, name, ...) functions.name = dlsym(RTLD_NEXT, #name);
        LIBC_FUNCTIONS(LIBC_FIND)
#undef LIBC_FIND
        errno = saved;
        found = true;
    }
    return &functions;
}

__attribute__((constructor)) static void find_functions(void)
{
    libc();
}
