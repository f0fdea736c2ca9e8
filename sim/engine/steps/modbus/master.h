/* The connections over which steps act as a Modbus master, and what has come back on them. */
#ifndef PMSIM_ENGINE_STEPS_MODBUS_MASTER_H
#define PMSIM_ENGINE_STEPS_MODBUS_MASTER_H

#include "sim/engine/steps/runner.h"
#include "sim/engine/world/modbus/net.h"

enum connection_end { END_NONE, END_RESET, END_CLOSED, END_REFUSED };

struct connection {
    struct run_context *run;
    enum modbus_framing framing;
    const struct device *meter; /* at whose own port it is, or NULL */
    bool is_from_outside;
    struct modbus_link *link;
    enum connection_end end;
    uint16_t transaction; /* the last that was used */
    time_ns sent_at;
    struct buffer inbox;  /* what no step has taken yet */
    time_ns came_at;      /* when it ceased to be empty */
    struct buffer starts; /* beside each of those bytes: 1 if a write began with it */
    struct connection *next;
};

/* The connection that leads to the meter. The timeline has its own. NULL without memory. */
struct connection *connection_to(struct runner *runner, const struct device *device);

/* Drops the connection, with all that came or is still to come on it, and makes a new one. */
void connection_renew(struct connection *connection);

/* Connects again if a meter has lost power, and with it the connection. What came is kept. */
void connection_recover(struct connection *connection);

/*
 * Connects first if there is no connection. Over RTU a silence follows the bytes. They wait for a
 * free line if `takes_turn`, or if others went out in this very instant.
 */
void connection_send(struct connection *connection, struct runner *runner, const uint8_t *bytes,
                     size_t count, bool takes_turn);

static inline const uint8_t *connection_bytes(const struct connection *connection)
{
    return (const uint8_t *)buffer_text(&connection->inbox);
}

void connection_take(struct connection *connection, size_t count);

/* Fails the step: "expected ..., but" and what has come instead, which is then dropped. */
enum progress connection_fail(struct connection *connection, struct runner *runner,
                              const char *expected);

#endif
