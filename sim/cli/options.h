/* The options of `serve` and `run`: one table for the parser and for both help texts. */
#ifndef PMSIM_CLI_OPTIONS_H
#define PMSIM_CLI_OPTIONS_H

#include "sim/base/error.h"

/* The name in C, the name on the command line, whether it may be repeated, and its help. */
/* clang-format off */
#define LIVE_OPTIONS(X) \
    X(MODEL, "model", false,           " MODEL            one of the 14 products (default PM-2133-CPS)") \
    X(NODE, "node", false,             " N|A-B             the node-ID or address; a range makes several meters") \
    X(SET, "set", true,                " KEY=VALUE          a key of [meter], for every meter") \
    X(CAN, "can", true,                " IFACE              SocketCAN: vcan or a real adapter") \
    X(SLCAN, "slcan", true,            " ADDRESS          slcan (Lawicel) on HOST:PORT or pty:PATH") \
    X(MODBUS_TCP, "modbus-tcp", true,  " HOST:PORT   Modbus TCP") \
    X(MODBUS_RTU, "modbus-rtu", true,  " ADDRESS     Modbus RTU on pty:PATH, a serial DEVICE or HOST:PORT") \
    X(CONTROL, "control", false,       " PATH           the Unix socket for `pmsim ctl`") \
    X(PANEL, "panel", false,           " HOST:PORT        the front panel, for a browser") \
    X(STATE, "state", false,           " DIR              keep energies and stored settings between runs") \
    X(SPEED, "speed", false,           " X                simulated seconds a second; at 0 only `advance` moves time") \
    X(TRACE, "trace", true,            " FILE             every frame: .log (candump), .pcapng, or decoded (- too)") \
    X(SEED, "seed", false,             " N                 for noise and chance")

#define LIVE_RUN_OPTIONS(X) \
    X(EMULATE_CAN, "emulate-can", false, " IFACE      give COMMAND this SocketCAN interface, on any kernel")
/* clang-format on */

#define LIVE_OPTION_HELP(id, name, repeats, help) "  --" name help "\n"
#define LIVE_OPTION_ID(id, name, repeats, help) OPTION_##id,

enum option_id { LIVE_OPTIONS(LIVE_OPTION_ID) LIVE_RUN_OPTIONS(LIVE_OPTION_ID) OPTION_COUNT };

/* Of each option that may be repeated. */
#define OPTION_REPEATS_MAX 256

struct options {
    const char *command;  /* "serve" or "run" */
    const char *scenario; /* or NULL */
    char **master;        /* the COMMAND of `run`; NULL under `serve` */
    double speed;
    size_t counts[OPTION_COUNT];
    const char *values[OPTION_COUNT][OPTION_REPEATS_MAX]; /* the first is NULL if none was given */
};

/* Prints what is wrong, if anything is. `options` points into `argv`. */
bool options_parse(struct options *options, int argc, char **argv, bool with_master);

/* Without its dashes. */
const char *option_name(enum option_id option);

#endif
