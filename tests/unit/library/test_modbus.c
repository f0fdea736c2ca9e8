#include "rig.h"

/* Input registers 1100h and 1101h of unit 1: the voltage, low word first. */
static const uint8_t rtu_request[] = {1, 4, 0x11, 0x00, 0, 2, 0x74, 0xF7};
static const uint8_t tcp_request[] = {0x12, 0x34, 0, 0, 0, 6, 1, 4, 0x11, 0x00, 0, 2};

static uint8_t reply[300];
static size_t count;

static int open_link(const char *scenario, enum pmsim_framing framing)
{
    int link;
    OK(pmsim_open_text(scenario, &sim));
    OK(pmsim_modbus_open(sim, framing, &link));
    return link;
}

static enum pmsim_status receive(int link, int64_t timeout)
{
    return pmsim_modbus_receive(sim, link, reply, sizeof reply, &count, timeout);
}

static void expect_230_volts(const uint8_t *pdu)
{
    ck_assert(pdu[0] == 4 && pdu[1] == 4);
    const struct pmsim_frame as_sdo = {.data = {[4] = pdu[3], pdu[2], pdu[5], pdu[4]}};
    ck_assert_float_eq_tol(sdo_float(&as_sdo), 230, 0.01);
}

START_TEST(a_uart_sends_and_reads_a_byte_at_a_time)
{
    int line = open_link("[meter]\nmodel = PM-2133\n", PMSIM_MODBUS_RTU);
    for (size_t i = 0; i < sizeof rtu_request; i++) {
        OK(pmsim_modbus_send(sim, line, &rtu_request[i], 1));
        OK(pmsim_advance(sim, PMSIM_MS));
    }
    for (size_t i = 0; i < 9; i++)
        OK(pmsim_modbus_receive(sim, line, &reply[i], 1, &count, 0));
    expect_230_volts(reply + 1);
    ck_assert_int_eq(pmsim_received_ns(sim), 7 * PMSIM_MS);
    EXPECT(receive(line, 0), PMSIM_TIMEOUT, "");
    ck_assert_uint_eq(count, 0);
}

START_TEST(a_silence_ends_a_frame)
{
    int line = open_link("[meter]\nmodel = PM-2133\n", PMSIM_MODBUS_RTU);
    OK(pmsim_modbus_send(sim, line, rtu_request, 4));
    OK(pmsim_advance(sim, 10 * PMSIM_MS));
    OK(pmsim_modbus_send(sim, line, rtu_request + 4, 4));
    EXPECT(receive(line, PMSIM_S), PMSIM_TIMEOUT, "");
    OK(pmsim_modbus_send(sim, line, rtu_request, sizeof rtu_request));
    OK(receive(line, 0));
    expect_230_volts(reply + 1);
}

START_TEST(a_timed_line_takes_its_time)
{
    int line = open_link("[bus]\ntiming = wire\n[meter]\nmodel = PM-2133\n", PMSIM_MODBUS_RTU);
    OK(pmsim_modbus_send(sim, line, rtu_request, sizeof rtu_request));
    for (size_t taken = 0; taken < 9; taken += count)
        OK(pmsim_modbus_receive(sim, line, reply + taken, 9, &count, PMSIM_S));
    expect_230_volts(reply + 1);
    /* 8 characters, a silence of 3.5 and 9 more, of 10 bits at 19200 baud. */
    ck_assert_double_eq_tol((double)pmsim_now_ns(sim), 20.5 * 10 / 19200 * 1e9, 1000);
}

START_TEST(a_reply_goes_to_the_connection_that_asked)
{
    int second, first = open_link("[meter]\nmodel = PM-2133-MTCP\n", PMSIM_MODBUS_TCP);
    OK(pmsim_modbus_open(sim, PMSIM_MODBUS_TCP, &second));
    OK(pmsim_modbus_send(sim, second, tcp_request, sizeof tcp_request));
    EXPECT(receive(first, 0), PMSIM_TIMEOUT, "");
    OK(receive(second, 0));
    ck_assert(count == 13 && reply[0] == 0x12 && reply[1] == 0x34);
    expect_230_volts(reply + 7);
    OK(pmsim_modbus_close(sim, second));
    EXPECT(receive(second, 0), PMSIM_INVALID, "no link 2");
}

START_TEST(connections_are_reset_and_refused)
{
    int link = open_link("[meter]\nmodel = PM-2133-MTCP\n", PMSIM_MODBUS_TCP);
    OK(pmsim_step(sim, "fault main disconnect after 1 times 1"));
    OK(pmsim_modbus_send(sim, link, tcp_request, sizeof tcp_request));
    OK(pmsim_modbus_send(sim, link, tcp_request, sizeof tcp_request));
    OK(receive(link, 0));
    EXPECT(receive(link, PMSIM_S), PMSIM_CLOSED, "reset");
    EXPECT(pmsim_modbus_send(sim, link, tcp_request, sizeof tcp_request), PMSIM_CLOSED, "reset");

    OK(pmsim_step(sim, "fault main refuse times 1"));
    EXPECT(pmsim_modbus_open(sim, PMSIM_MODBUS_TCP, &link), PMSIM_CLOSED, "refused");
    ck_assert_int_eq(link, 0);
    OK(pmsim_modbus_open(sim, PMSIM_MODBUS_TCP, &link));
    OK(pmsim_modbus_send(sim, link, rtu_request, sizeof rtu_request));
    EXPECT(receive(link, 0), PMSIM_CLOSED, "MBAP");
}

START_TEST(a_meter_with_its_own_port_is_reached_alone)
{
    int link;
    OK(pmsim_open_text(
        "[meter pump]\nmodel = PM-2133-MTCP\nlisten = 127.0.0.1:5021\nvoltage = 100\n"
        "[meter fan]\nmodel = PM-2133-MTCP\nlisten = 127.0.0.1:5022\n"
        "[meter other]\nmodel = PM-2133\n",
        &sim));
    EXPECT(pmsim_modbus_connect(sim, "other", &link), PMSIM_INVALID, "no port of its own");
    EXPECT(pmsim_modbus_connect(sim, "nobody", &link), PMSIM_INVALID, "nobody");
    EXPECT(pmsim_modbus_connect(sim, NULL, &link), PMSIM_INVALID, "'meter' is NULL");
    EXPECT(pmsim_modbus_connect(sim, "fan", NULL), PMSIM_INVALID, "'link' is NULL");
    OK(pmsim_modbus_connect(sim, "fan", &link));
    OK(pmsim_modbus_send(sim, link, tcp_request, sizeof tcp_request));
    OK(receive(link, 0));
    expect_230_volts(reply + 7);
    OK(pmsim_step(sim, "close pump"));
    EXPECT(receive(link, 0), PMSIM_TIMEOUT, "");
    OK(pmsim_step(sim, "close fan"));
    EXPECT(receive(link, 0), PMSIM_CLOSED, "has closed");
}

Suite *modbus_suite(void)
{
    const TTest *const tests[] = {a_uart_sends_and_reads_a_byte_at_a_time,
                                  a_silence_ends_a_frame,
                                  a_timed_line_takes_its_time,
                                  a_reply_goes_to_the_connection_that_asked,
                                  connections_are_reset_and_refused,
                                  a_meter_with_its_own_port_is_reached_alone,
                                  NULL};
    return suite_of("modbus", tests);
}
