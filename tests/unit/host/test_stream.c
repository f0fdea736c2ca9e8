#include <check.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/host/loop/listener.h"
#include "sim/host/loop/stream.h"

static struct rig {
    struct scenario *scenario;
    struct loop loop;
    struct listener *listener;
    struct stream *stream;
    int peer;
    bool takes_input, closes_on_input;
    size_t received;
    int arrivals, ends, drains;
} rig;

static size_t on_input(void *context, const uint8_t *bytes, size_t count)
{
    (void)context;
    if (!rig.takes_input)
        return 0;
    rig.received += count;
    stream_write(rig.stream, bytes, count);
    if (rig.closes_on_input) {
        stream_close(rig.stream);
        rig.stream = NULL;
    }
    return count;
}

static void on_ended(void *context, int reason)
{
    (void)context;
    (void)reason;
    rig.ends++;
    stream_close(rig.stream);
    rig.stream = NULL;
    if (rig.listener)
        listener_release(rig.listener);
}

static void on_drained(void *context)
{
    (void)context;
    rig.drains++;
}

static void on_client(void *context, int fd)
{
    (void)context;
    const struct stream_handler echo = {
        .receive = on_input, .ended = on_ended, .drained = on_drained};
    rig.arrivals++;
    rig.stream = stream_open(&rig.loop, fd, &echo);
}

static void set_up(void)
{
    struct error error;
    rig = (struct rig){.scenario = scenario_load(NULL, NULL, NULL), .takes_input = true};
    struct session *session = session_create(rig.scenario, &(struct session_options){0}, &error);
    ck_assert(loop_init(&rig.loop, session, 1, (struct reporter){0}, &error));
}

static void tear_down(void)
{
    stream_close(rig.stream);
    listener_close(rig.listener);
    loop_free(&rig.loop);
    session_destroy(rig.loop.session);
    scenario_free(rig.scenario);
}

static void connect_pair(int type)
{
    int ends[2];
    ck_assert_int_eq(socketpair(AF_UNIX, type | SOCK_NONBLOCK, 0, ends), 0);
    rig.peer = ends[0];
    on_client(NULL, ends[1]);
}

static void turn(int times)
{
    for (int i = 0; i < times; i++)
        ev_run(rig.loop.ev, EVRUN_NOWAIT);
}

START_TEST(writes_are_gathered_unless_flushed)
{
    connect_pair(SOCK_SEQPACKET);
    stream_write(rig.stream, "a", 1);
    stream_flush(rig.stream);
    stream_write(rig.stream, "b", 1);
    stream_write(rig.stream, "c", 1);
    turn(1);
    char text[8];
    ck_assert_int_eq(read(rig.peer, text, sizeof text), 1);
    ck_assert_int_eq(read(rig.peer, text, sizeof text), 2);
    ck_assert_int_eq(rig.drains, 1);
}
END_TEST

START_TEST(output_is_bounded_and_all_that_was_taken_arrives)
{
    connect_pair(SOCK_STREAM);
    char block[1000] = "";
    size_t taken = 0;
    while (stream_write(rig.stream, block, sizeof block))
        taken += sizeof block;
    ck_assert_uint_le(stream_backlog(rig.stream), STREAM_OUTPUT_DEFAULT);
    for (ssize_t count; (count = read(rig.peer, block, sizeof block)) > 0; turn(1))
        taken -= (size_t)count;
    ck_assert_uint_eq(taken, 0);
    ck_assert_int_eq(rig.drains, 1);
}
END_TEST

START_TEST(unused_input_waits_for_a_resume)
{
    connect_pair(SOCK_STREAM);
    static const char block[3 * STREAM_INPUT_MAX];
    rig.takes_input = false;
    ck_assert_int_eq(write(rig.peer, block, sizeof block), sizeof block);
    turn(5);
    rig.takes_input = true;
    turn(5);
    ck_assert_uint_eq(rig.received, 0);
    stream_resume(rig.stream);
    turn(5);
    ck_assert_uint_eq(rig.received, sizeof block);
}
END_TEST

START_TEST(a_handler_may_close_its_stream)
{
    connect_pair(SOCK_STREAM);
    rig.closes_on_input = true;
    ck_assert_int_eq(write(rig.peer, "bye", 3), 3);
    turn(3);
    char text[8];
    ck_assert_int_eq(read(rig.peer, text, sizeof text), 3);
    ck_assert_int_eq(read(rig.peer, text, sizeof text), 0);
    ck_assert_int_eq(rig.ends, 0);
}
END_TEST

START_TEST(input_of_a_peer_that_has_gone_is_still_read)
{
    connect_pair(SOCK_STREAM);
    static const char block[3 * STREAM_INPUT_MAX];
    ck_assert_int_eq(write(rig.peer, block, sizeof block), sizeof block);
    close(rig.peer);
    turn(6);
    ck_assert_uint_eq(rig.received, sizeof block);
    ck_assert_int_eq(rig.ends, 1);
}
END_TEST

START_TEST(a_pty_serves_one_client_after_another)
{
    struct error error;
    const struct listener_handler handler = {.accept = on_client, .name = "test"};
    rig.listener = listener_open(&rig.loop, "pty:", &handler, &error);
    for (int visit = 1; visit <= 3; visit++) {
        char text[8];
        int client = open(listener_address(rig.listener), O_RDWR | O_NOCTTY | O_NONBLOCK);
        ck_assert_int_eq(read(client, text, sizeof text), -1);
        ck_assert_int_eq(write(client, "\r\n\x03", 3), 3);
        while (rig.drains < visit)
            turn(1);
        close(client);
        while (rig.ends < visit)
            turn(1);
        turn(1);
        ck_assert_int_eq(rig.arrivals, visit);
        ck_assert_uint_eq(rig.received, 3 * (size_t)visit);
    }
}
END_TEST

Suite *stream_suite(void)
{
    TCase *tests = tcase_create("stream");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, writes_are_gathered_unless_flushed);
    tcase_add_test(tests, output_is_bounded_and_all_that_was_taken_arrives);
    tcase_add_test(tests, unused_input_waits_for_a_resume);
    tcase_add_test(tests, a_handler_may_close_its_stream);
    tcase_add_test(tests, input_of_a_peer_that_has_gone_is_still_read);
    tcase_add_test(tests, a_pty_serves_one_client_after_another);
    Suite *suite = suite_create("stream");
    suite_add_tcase(suite, tests);
    return suite;
}
