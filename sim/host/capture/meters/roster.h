/* The meters of a capture, told from its other nodes by a first reading of the whole of it. */
#ifndef PMSIM_HOST_CAPTURE_METERS_ROSTER_H
#define PMSIM_HOST_CAPTURE_METERS_ROSTER_H

#include "sim/device/meter/config.h"
#include "sim/host/capture/capture.h"

#define ROSTER_ADDRESSES 256

/* Objects 1008h to 100Ah. */
#define IDENTITY_TEXT_FIRST 0x1008
#define IDENTITY_TEXTS 3

/* What the user says. Zeroed, it says nothing. */
struct roster_choice {
    const struct model *model;
    bool has_nodes;
    bool nodes[ROSTER_ADDRESSES];
    const char *const *sets; /* "KEY=VALUE", and then NULL; may be NULL */
};

struct found_meter {
    char name[16]; /* "node 5", "addr 5" or "unit 5" */
    char wire[CAPTURE_WIRE_MAX + 1];
    uint8_t address;
    char node[4];               /* the value of the key `node` for its simulated twin */
    struct meter_config config; /* of the model that it seems to be, with the user's keys */
    bool guessed;               /* nothing proves that it is a meter at all */

    struct identity_text {
        bool seen;
        uint64_t place;
        time_ns time;
        char text[METER_TEXT_MAX + 1];
    } texts[IDENTITY_TEXTS];
};

struct roster {
    struct found_meter *meters; /* at most WORLD_DEVICES_MAX */
    size_t count;
    struct buffer others; /* "node 7, node 9": those that were heard and are not taken */
    bool several_wires;
    struct capture_summary summary;
};

/*
 * Reads the capture, with its mistakes and warnings. To find no meter is no failure. The roster is
 * to be freed either way.
 */
bool roster_take(struct roster *roster, const char *path, const struct roster_choice *choice,
                 const struct reporter *reporter, struct error *error);
void roster_free(struct roster *roster);

/* Whether a Modbus TCP unit is one of the two that reach a lone meter of any address. */
static inline bool unit_is_any(unsigned unit)
{
    return unit == 0 || unit == UINT8_MAX;
}

#endif
