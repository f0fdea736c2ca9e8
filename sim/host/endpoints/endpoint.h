/* What `serve` and `run` know of a transport, the control socket or the front panel. */
#ifndef PMSIM_HOST_ENDPOINTS_ENDPOINT_H
#define PMSIM_HOST_ENDPOINTS_ENDPOINT_H

#include "sim/host/loop/loop.h"

/* The first member of its owner's structure. */
struct endpoint {
    /* What a client opens: "127.0.0.1:5020", a path, an interface or a URL. `serve` prints it. */
    const char *address;
    /* Drops the clients and frees all. Called outside any callback, while the world lasts. */
    void (*close)(struct endpoint *endpoint);
};

/*
 * Opens an endpoint from the text of its option, before the session starts. A kind may be opened
 * several times. NULL on failure; the caller puts the option's name in front of the error.
 */
typedef struct endpoint *endpoint_opener(struct loop *loop, const char *text, struct error *error);

#endif
