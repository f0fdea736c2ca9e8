/*
 * Plays a scenario around a scripted master in virtual time, and checks the verdict.
 *
 * The master's script has one action a line:
 *
 *     @1.5s             time moves on to then
 *     can 601#4002...   it sends a frame
 *     rtu 01 04 ...     it writes to the serial line, and a CRC is added
 *     tcp 0001 ...      it writes to its connection, which it opens if need be
 *     connect           it opens a new connection
 *     say TEXT          it prints a line
 *     ctl STEP          it submits a step
 *     exit              it ends; without this, the run goes on until the session is over
 */
#ifndef PMSIM_TESTS_UNIT_JUDGE_TRIAL_H
#define PMSIM_TESTS_UNIT_JUDGE_TRIAL_H

#include <check.h>

#include "sim/engine/steps/session.h"
#include "sim/engine/world/modbus/net.h"

/* Requests to meter 1, as actions. */
#define READ_V "can 601#4002320100000000\n"
#define READ_I "can 601#4003320100000000\n"
#define READ_KW "can 601#4000320100000000\n"
#define WRITE_CT_40 "can 601#2B09320228000000\n"
#define GUARD "can 701#R\n"
#define START "can 000#0101\n"
#define RTU_V "rtu 01 04 1100 0002\n"
#define RTU_I "rtu 01 04 1102 0002\n"
#define TCP_V "tcp 0001 0000 0006 01 04 1100 0002\n"
#define TCP_I "tcp 0002 0000 0006 01 04 1102 0002\n"

/* Sections. */
#define RTU "[meter]\nmodel = PM-3114\n"
#define TCP "[meter]\nmodel = PM-3114-MTCP\n"
#define RAW "[meter]\nmodel = PM-2133-CAN\n"
#define STEPS "[timeline]\n"

struct trial {
    struct scenario *scenario;
    struct session *session;
    struct world *world;
    struct can_port port;
    struct modbus_link *links[MODBUS_FRAMING_COUNT];
    struct buffer said; /* all failures, what submitted steps print, and at the end the report */
    size_t times_over;
    bool exited;
};

/* `options` may be NULL. The reporter and `over` are the trial's. */
void trial_start(struct trial *trial, const char *scenario, const struct session_options *options);
void trial_play(struct trial *trial, const char *script);
struct session_verdict trial_finish(struct trial *trial);
void trial_free(struct trial *trial);

struct trial_case {
    const char *scenario, *master;
    enum verdict verdict;
    const char *said; /* a piece of what is said, or NULL */
};

#define PASSES VERDICT_PASSED, NULL
#define FAILS(said) VERDICT_FAILED, said

struct session_verdict trial_check(const struct trial_case *trial_case);

/* Checks that a scenario is refused with these words. */
void trial_check_refused(const char *scenario, const char *said);

#endif
