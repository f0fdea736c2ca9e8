#include <linux/can/error.h>

#include "rig.h"

START_TEST(the_default_meter_boots_and_answers)
{
    OK(pmsim_open_text("", &sim));
    OK(pmsim_can_send(sim, &read_voltage));
    struct pmsim_frame frame = take_frame(0x701);
    ck_assert(frame.length == 1 && frame.data[0] == 0);
    frame = take_frame(0x581);
    ck_assert_float_eq_tol(sdo_float(&frame), 230, 0.01);
    EXPECT(pmsim_can_receive(sim, &frame, 0), PMSIM_TIMEOUT, "nothing came");
    ck_assert_int_eq(pmsim_now_ns(sim), 0);
}

START_TEST(a_receive_moves_the_clock_to_the_frame_or_by_the_time_out)
{
    struct pmsim_frame frame;
    OK(pmsim_open_text("[timeline]\n0s = fault main delay 30ms on sdo\n", &sim));
    OK(pmsim_can_send(sim, &read_voltage));
    take_frame(0x701);
    EXPECT(pmsim_can_receive(sim, &frame, 30 * PMSIM_MS - 1), PMSIM_TIMEOUT, "");
    ck_assert_int_eq(pmsim_now_ns(sim), 30 * PMSIM_MS - 1);
    OK(pmsim_can_receive(sim, &frame, 1));

    OK(pmsim_can_send(sim, &read_voltage));
    OK(pmsim_can_receive(sim, &frame, PMSIM_S));
    ck_assert_int_eq(pmsim_now_ns(sim), 60 * PMSIM_MS);

    OK(pmsim_can_send(sim, &read_voltage));
    OK(pmsim_advance(sim, PMSIM_S));
    take_frame(0x581);
    ck_assert_int_eq(pmsim_received_ns(sim), 90 * PMSIM_MS);
    ck_assert_int_eq(pmsim_now_ns(sim), 1060 * PMSIM_MS);
}

START_TEST(a_remote_frame_is_answered)
{
    OK(pmsim_open_text("", &sim));
    take_frame(0x701);
    OK(pmsim_can_send(sim, &(struct pmsim_frame){.id = 0x701, .length = 1, .remote = true}));
    ck_assert_uint_eq(take_frame(0x701).data[0], 0x7F);
}

START_TEST(a_frame_that_nobody_hears_is_gone)
{
    OK(pmsim_open_text("[timeline]\n0s = power main off\n1s = power main on\n", &sim));
    OK(pmsim_can_send(sim, &read_voltage));
    OK(pmsim_advance(sim, 2 * PMSIM_S));
    for (struct pmsim_frame frame; pmsim_can_receive(sim, &frame, 0) == PMSIM_OK;)
        ck_assert_uint_eq(frame.id, 0x701);
}

START_TEST(frames_can_wait_for_a_meter_to_acknowledge_them)
{
    struct pmsim_frame frame;
    OK(pmsim_open_with(&(struct pmsim_options){.needs_acknowledgement = true}, &sim));
    take_frame(0x701);
    OK(pmsim_step(sim, "power main off"));
    for (int i = 0; i < 256; i++)
        OK(pmsim_can_send(sim, &read_voltage));
    EXPECT(pmsim_can_send(sim, &read_voltage), PMSIM_FULL, "256 frames");
    OK(pmsim_can_receive(sim, &frame, PMSIM_S));
    ck_assert(frame.error && (frame.id & CAN_ERR_ACK));
    OK(pmsim_step(sim, "power main on"));
    OK(pmsim_can_send(sim, &read_voltage));
}

START_TEST(a_bus_off_lasts_until_the_restart)
{
    OK(pmsim_open_text("", &sim));
    take_frame(0x701);
    OK(pmsim_step(sim, "link bus-off"));
    ck_assert(take_frame(CAN_ERR_BUSOFF).error);
    EXPECT(pmsim_can_send(sim, &read_voltage), PMSIM_CLOSED, "bus-off");
    OK(pmsim_can_restart(sim));
    ck_assert(take_frame(CAN_ERR_RESTARTED).error);
    OK(pmsim_can_send(sim, &read_voltage));
    take_frame(0x581);
}

START_TEST(an_adapter_that_is_down_neither_sends_nor_hears)
{
    struct pmsim_frame frame;
    OK(pmsim_open_text("", &sim));
    take_frame(0x701);
    OK(pmsim_step(sim, "link down"));
    EXPECT(pmsim_can_send(sim, &read_voltage), PMSIM_CLOSED, "link up");
    OK(pmsim_step(sim, "power main cycle"));
    OK(pmsim_step(sim, "link up"));
    EXPECT(pmsim_can_receive(sim, &frame, 0), PMSIM_TIMEOUT, "");
    OK(pmsim_can_send(sim, &read_voltage));
    take_frame(0x581);
}

START_TEST(frames_that_are_never_read_are_bounded_and_counted)
{
    struct pmsim_frame frame;
    OK(pmsim_open_text("", &sim));
    for (int i = 0; i < PMSIM_UNREAD_MAX + 4; i++)
        (void)pmsim_can_send(sim, &read_voltage);
    EXPECT(pmsim_step(sim, "status"), PMSIM_OK, "\"unread\": 5");
    take_frame(0x701);
    int replies = 0;
    while (pmsim_can_receive(sim, &frame, 0) == PMSIM_OK)
        replies += frame.id == 0x581;
    ck_assert_int_eq(replies, PMSIM_UNREAD_MAX - 1);
}

Suite *can_suite(void)
{
    const TTest *const tests[] = {the_default_meter_boots_and_answers,
                                  a_receive_moves_the_clock_to_the_frame_or_by_the_time_out,
                                  a_remote_frame_is_answered,
                                  a_frame_that_nobody_hears_is_gone,
                                  frames_can_wait_for_a_meter_to_acknowledge_them,
                                  a_bus_off_lasts_until_the_restart,
                                  an_adapter_that_is_down_neither_sends_nor_hears,
                                  frames_that_are_never_read_are_bounded_and_counted,
                                  NULL};
    return suite_of("can", tests);
}
