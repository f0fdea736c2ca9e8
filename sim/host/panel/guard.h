/*
 * Who may use the panel.
 *
 * On loopback the danger is a page of another site in the user's own browser. It betrays itself by
 * its Origin or, if it has pointed its own name at this machine, by its Host. Elsewhere anybody can
 * connect, so every path must also begin with a secret.
 */
#ifndef PMSIM_HOST_PANEL_GUARD_H
#define PMSIM_HOST_PANEL_GUARD_H

#include "sim/host/panel/http.h"

#define GUARD_NAME_SIZE 256

struct guard {
    /* What every path begins with: "/", or "/token=SECRET/", which relative links then keep. */
    char root[48];
    char given_name[GUARD_NAME_SIZE]; /* the HOST of the option */
    char machine_name[GUARD_NAME_SIZE];
};

/* `address` is the HOST:PORT that the user gave, and `local` whether that is loopback. */
bool guard_init(struct guard *guard, const char *address, bool local, struct error *error);

/* NULL if the request may go on, or why not. */
const char *guard_screen(const struct guard *guard, const struct http_request *request);

#endif
