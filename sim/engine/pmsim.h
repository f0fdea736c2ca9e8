/*
 * libpmsim: simulated ICP DAS power meters, inside your own test program.
 *
 *     #include <pmsim/pmsim.h>                  cc test.c $(pkg-config --cflags --libs pmsim)
 *
 *     struct pmsim *sim;
 *     struct pmsim_frame frame = {.id = 0x601, .length = 8, .data = {0x40, 0x02, 0x32, 0x01}};
 *     if (pmsim_open_text("[meter]\nvoltage = 120\n", &sim) != PMSIM_OK ||
 *         pmsim_can_send(sim, &frame) != PMSIM_OK)
 *         puts(pmsim_message(sim));
 *     while (pmsim_can_receive(sim, &frame, 100 * PMSIM_MS) == PMSIM_OK)
 *         printf("%03X\n", frame.id);           701, the boot-up; then 581, the reply
 *     pmsim_close(sim);
 *
 * Time is simulated. It starts at 0 and moves only inside the calls that say so, as fast as the
 * processor goes. The same scenario and the same calls give the same run, bit for bit.
 *
 * The library never prints, exits, sleeps or starts a thread, and the locale does not concern it.
 * Simulators share nothing, so any number can run on any threads; one simulator takes one call at
 * a time. Texts are UTF-8. What you pass in is copied, unless the call says otherwise.
 */
#ifndef PMSIM_PMSIM_H
#define PMSIM_PMSIM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Durations are in nanoseconds: 300 * PMSIM_MS. The clock ends after 20 years. */
#define PMSIM_US INT64_C(1000)
#define PMSIM_MS (1000 * PMSIM_US)
#define PMSIM_S (1000 * PMSIM_MS)

/* A simulator: meters, their buses, a clock and a timeline. */
struct pmsim;

/* ---- Statuses and messages ---- */

enum pmsim_status {
    PMSIM_OK,
    PMSIM_TIMEOUT, /* nothing came in time */
    PMSIM_FAILED,  /* an expectation was not met */
    PMSIM_INVALID, /* a mistake in an argument, a step, a scenario or a file that it names */
    PMSIM_FULL,    /* the transmit queue is full; let time pass */
    PMSIM_CLOSED,  /* the CAN adapter is down, or the Modbus connection is refused or gone */
    /* The run may have lost something. Every later call returns this too, so it cannot pass. */
    PMSIM_NO_MEMORY,
    /* Two verdicts that are neither a pass nor a failure. */
    PMSIM_NOT_JUDGED,    /* it would take the master's output to tell */
    PMSIM_NOT_APPLICABLE /* an `assume` of the scenario does not hold for this master */
};

/*
 * What the last call that returned a status printed, or why it failed: lines, with no newline after
 * the last. It is never NULL, even for a NULL `sim`, and lasts until the next such call.
 */
const char *pmsim_message(const struct pmsim *sim);

/* "PMSIM_OK", "PMSIM_TIMEOUT", ... */
const char *pmsim_status_name(enum pmsim_status status);

/* Of the library that is linked: "0.2.0". */
const char *pmsim_version(void);

/* ---- Opening and closing ---- */

/*
 * Open a scenario: a file, or the text of one, whose paths then start at the working folder. An
 * empty text gives the default meter, a PM-2133-CPS at node 1 called "main". The meters are powered
 * at time 0, so a boot-up is the first frame to be received.
 *
 * A failed open still gives a handle, to ask for the message and to close; other calls refuse it.
 * Only without the memory even for that is `*sim` NULL, which every call takes too.
 */
enum pmsim_status pmsim_open(const char *path, struct pmsim **sim);
enum pmsim_status pmsim_open_text(const char *scenario, struct pmsim **sim);

/* Zero it, and set what you need. */
struct pmsim_options {
    const char *path; /* the scenario's file, */
    const char *text; /* or its text, or neither */

    /* These take the place of what the scenario says, as the options of `pmsim run` do. */
    const char *model;        /* "PM-3114-CPS" */
    const char *node;         /* "5", or "1-8" for eight meters */
    const char *seed;         /* "42": for noise, and for faults that strike by chance */
    const char *const *sets;  /* {"voltage=120", "pf=0.8", NULL} */
    const char *const *shows; /* how the master prints readings: {"{v.a} V, {kw.a} kW", NULL} */
    const char *max_age;      /* "2s": how old a value that it shows may be */

    bool gives_output;    /* pmsim_output will be called, so steps about `output` wait for it */
    bool stop_at_failure; /* the timeline ends at its first failed expectation */

    /*
     * As on hardware, a CAN frame that no meter acknowledges stays queued, and gives error frames
     * until the controller is passive. Without this, such a frame is simply gone.
     */
    bool needs_acknowledgement;

    /* Is told how far the reading of a long file, or pmsim_play, has come: from 0 to 1. */
    void (*progress)(void *context, const char *what, double fraction);
    void *context;
};

enum pmsim_status pmsim_open_with(const struct pmsim_options *options, struct pmsim **sim);

/* Frees all that belongs to `sim`. Not to be called from its own `progress`. */
void pmsim_close(struct pmsim *sim);

/* What the scenario says of itself: its `title` or "", and whether it has `needs = master`. */
const char *pmsim_title(const struct pmsim *sim);
bool pmsim_needs_master(const struct pmsim *sim);

/* ---- Time ---- */

/* Since the start; 0 for a handle that is not open. */
int64_t pmsim_now_ns(const struct pmsim *sim);

/* Moves the clock. The meters and the timeline go on, and what they send waits to be received. */
enum pmsim_status pmsim_advance(struct pmsim *sim, int64_t duration_ns);

/* When that which was last received arrived, as a controller's time stamp would say. */
int64_t pmsim_received_ns(const struct pmsim *sim);

/* ---- Steps and readings ---- */

/*
 * Runs one step of the timeline's language, and moves the clock for as long as that takes:
 *
 *     "set main current = 5"    "fault main drop sdo times 1"    "power main cycle"    "status"
 *
 * What it prints is the message. PMSIM_FAILED is an expectation that was not met, and PMSIM_INVALID
 * a step that was refused and changed nothing. A `wait` is PMSIM_TIMEOUT after a simulated hour.
 */
enum pmsim_status pmsim_step(struct pmsim *sim, const char *step);

/*
 * What a master would read from one meter now, in V, A, kW, kvar, kVA, kWh, kvarh or kVAh:
 * pmsim_get(sim, "main", "kwh.a", &value). "relay.1" is 0 or 1. On a failure `*value` is NaN.
 */
enum pmsim_status pmsim_get(struct pmsim *sim, const char *meter, const char *reading,
                            double *value);

/* ---- CAN ---- */

struct pmsim_frame {
    uint32_t id;
    uint8_t length, data[8]; /* a remote frame has the length that it asks for */
    bool extended;           /* a 29-bit identifier */
    bool remote;
    bool error; /* only received: an error frame as SocketCAN gives it, with its classes in `id` */
};

/*
 * Queues a frame in the master's controller. Unless the bus has `timing = wire`, the replies are
 * there on return. With 256 frames queued the status is PMSIM_FULL, and after the steps
 * `link down`, `link remove` and `link bus-off` it is PMSIM_CLOSED.
 */
enum pmsim_status pmsim_can_send(struct pmsim *sim, const struct pmsim_frame *frame);

/*
 * Takes the oldest frame that has come. If there is none, moves the clock to the next one, or by
 * the time-out and then returns PMSIM_TIMEOUT; so a time-out of 0 polls. A master does not hear its
 * own frames. PMSIM_UNREAD_MAX can wait; further ones are lost, and the report counts them.
 */
enum pmsim_status pmsim_can_receive(struct pmsim *sim, struct pmsim_frame *frame,
                                    int64_t timeout_ns);

#define PMSIM_UNREAD_MAX 16384

/* Brings the master's controller back from a bus-off. If it is on the bus, nothing happens. */
enum pmsim_status pmsim_can_restart(struct pmsim *sim);

/* ---- Modbus ---- */

enum pmsim_framing {
    PMSIM_MODBUS_RTU, /* the RS-485 line: an address, a PDU and a CRC */
    PMSIM_MODBUS_TCP  /* a connection: an MBAP header and a PDU */
};

/*
 * Opens a link to the Modbus meters, and gives its number, which is never 0. Where all meters are
 * of the other framing, it reaches them as through a gateway. PMSIM_CLOSED is a refused connection.
 */
enum pmsim_status pmsim_modbus_open(struct pmsim *sim, enum pmsim_framing framing, int *link);

/* The same, over TCP to one meter that has the key `listen`. No real port is opened. */
enum pmsim_status pmsim_modbus_connect(struct pmsim *sim, const char *meter, int *link);

/* A link that the meter has ended is still to be closed. pmsim_close closes all that are left. */
enum pmsim_status pmsim_modbus_close(struct pmsim *sim, int link);

/*
 * Sends bytes in any pieces, down to one at a time. On RS-485, 3.5 characters of silence end a
 * frame that has stopped short. A bad MBAP header ends a connection.
 */
enum pmsim_status pmsim_modbus_send(struct pmsim *sim, int link, const void *bytes, size_t count);

/*
 * Takes 1 to `size` bytes, waiting as pmsim_can_receive does. As from a socket or a UART, they need
 * not be one whole frame. Once all is read from a connection that has ended, it is PMSIM_CLOSED.
 * `*count` is 0 unless the status is PMSIM_OK.
 */
enum pmsim_status pmsim_modbus_receive(struct pmsim *sim, int link, void *bytes, size_t size,
                                       size_t *count, int64_t timeout_ns);

/* ---- Traces ---- */

enum pmsim_trace_format {
    PMSIM_TRACE_DECODED, /* a line of words for each frame, lost ones too */
    PMSIM_TRACE_CANDUMP, /* the CAN frames, as can-utils logs them */
    PMSIM_TRACE_PCAPNG   /* for Wireshark */
};

/*
 * Writes all traffic from now on to `file`, which stays yours: close it after pmsim_trace_stop or
 * pmsim_close. Straight after the open, nothing is missed. There can be one trace of each format.
 */
enum pmsim_status pmsim_trace(struct pmsim *sim, enum pmsim_trace_format format, FILE *file);

/* Ends every trace and flushes its file. PMSIM_INVALID if one could not be written whole. */
enum pmsim_status pmsim_trace_stop(struct pmsim *sim);

/* ---- The timeline and the verdict ---- */

/*
 * Takes what the master prints, cut anywhere; a newline ends a line. Values that match a template
 * of `shows` are held against what the meter sent. A wrong one fails the verdict, not this call.
 */
enum pmsim_status pmsim_output(struct pmsim *sim, const char *text);

/*
 * Whether the scenario has run its course: its `duration` has passed; or it has none and the
 * timeline is done, or has waited an hour for one event. Also true once nothing can run any more:
 *
 *     while (!pmsim_is_over(sim)) { master_tick(); pmsim_advance(sim, PMSIM_MS); }
 */
bool pmsim_is_over(const struct pmsim *sim);

/* Moves the clock until it is over, with no master on the CAN bus, as `pmsim test` does. */
enum pmsim_status pmsim_play(struct pmsim *sim);

struct pmsim_verdict {
    size_t met, failed; /* expectations, watches and shown values, from pmsim_step too */
};

/*
 * Ends the run; what the timeline still waits for fails. It is PMSIM_OK only if something was
 * expected and nothing failed. The message has all that the scenario has printed since the open,
 * with every failure. `verdict` may be NULL. From here on, calls that would go on with the run are
 * refused; those that only look at it, and this one, still work.
 */
enum pmsim_status pmsim_finish(struct pmsim *sim, struct pmsim_verdict *verdict);

/* The message becomes the report on the master: refused requests, faults, bus load and losses. */
enum pmsim_status pmsim_report(struct pmsim *sim);

/* The message becomes a scenario that replays the run so far, with the steps that were given. */
enum pmsim_status pmsim_save(struct pmsim *sim);

#ifdef __cplusplus
}
#endif

#endif
