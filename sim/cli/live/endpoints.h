/* The endpoints of `serve` and `run`: those that the user named, and the defaults. */
#ifndef PMSIM_CLI_LIVE_ENDPOINTS_H
#define PMSIM_CLI_LIVE_ENDPOINTS_H

#include "sim/cli/options.h"
#include "sim/host/endpoints/endpoint.h"

/* That the user may name; and all, with a default of each kind. */
#define LIVE_ENDPOINTS_NAMED_MAX 64
#define LIVE_ENDPOINTS_MAX (LIVE_ENDPOINTS_NAMED_MAX + OPTION_COUNT)

struct live_endpoints {
    struct loop *loop;
    size_t count;
    struct live_endpoint {
        enum option_id option;
        struct endpoint *endpoint;
        bool spare; /* nobody asked for it, and no meter is behind it */
    } items[LIVE_ENDPOINTS_MAX];
    struct endpoint *own_ports[WORLD_DEVICES_MAX]; /* of the meters that have `listen` */
};

/* `private_folder` takes the control socket of `run`. Close them after a failure too. */
bool live_endpoints_open(struct live_endpoints *endpoints, struct loop *loop,
                         const struct options *options, const char *private_folder,
                         struct error *error);
void live_endpoints_close(struct live_endpoints *endpoints);

/* The first of that option, or NULL. */
struct endpoint *live_endpoints_find(const struct live_endpoints *endpoints, enum option_id option);

/* Appends "OPTION ADDRESS", a line each. */
void live_endpoints_list(const struct live_endpoints *endpoints, struct buffer *out);

#endif
