/* What `decode` and `compare` share: their options, and the first reading of the capture. */
#ifndef PMSIM_CLI_CAPTURE_OPTIONS_H
#define PMSIM_CLI_CAPTURE_OPTIONS_H

#include "sim/host/capture/meters/roster.h"

#define CAPTURE_OPTIONS_HELP                                                                       \
    "LOG is candump's log or screen output, Vector ASC, or pcap or pcapng with CAN or\n"           \
    "Modbus TCP. The meters and their models are found from the traffic.\n"                        \
    "\n"                                                                                           \
    "  --model MODEL    the meters' model, where the traffic does not tell\n"                      \
    "  --node N         their node-IDs or addresses: 5, or 1-8,12\n"                               \
    "  --set KEY=VALUE  a key of the meters, such as profile=cia301; may be repeated\n"

struct capture_job {
    const char *path;
    struct roster_choice choice;
    struct roster roster;
    struct reporter quiet; /* for a second reading: it shows progress, and repeats no warning */
};

/* Gives the status of `work`, unless the options are bad or the capture has mistakes. */
int capture_command_run(int argc, char **argv, int (*work)(const struct capture_job *job));

/* Prints `text` on standard output and empties it. False, with a message, if it cannot. */
bool capture_print(struct buffer *text);

#endif
