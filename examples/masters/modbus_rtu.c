/* A Modbus RTU master on a serial port, at 19200 baud and 8N1. It polls channel a.
 *
 *     cc -o modbus_rtu modbus_rtu.c
 *     pmsim gauntlet --model PM-2133 --shows '{v.a} V, {i.a} A, {kw.a} kW' -- ./modbus_rtu 1
 */
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

enum { PERIOD_MS = 500, TIMEOUT_MS = 300 };
enum { READ_INPUT_REGISTERS = 0x04, EXCEPTION = 0x80, CHANNEL_A = 0x1100, REGISTERS = 6 };
enum { HEAD_BYTES = 3, DATA_BYTES = 2 * REGISTERS, CRC_BYTES = 2 };

static int64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Over a whole frame, its own CRC included, it is 0. */
static uint16_t crc_of(const uint8_t *bytes, size_t count)
{
    unsigned crc = 0xFFFF;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? crc >> 1 ^ 0xA001 : crc >> 1;
    }
    return (uint16_t)crc;
}

/* The meter sends the low word first. */
static float float_at(const uint8_t *bytes)
{
    uint32_t low = (uint32_t)bytes[0] << 8 | bytes[1];
    uint32_t high = (uint32_t)bytes[2] << 8 | bytes[3];
    uint32_t bits = high << 16 | low;
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static int open_port(const char *path)
{
    struct termios line = {.c_cflag = CS8 | CREAD | CLOCAL};
    cfsetispeed(&line, B19200);
    cfsetospeed(&line, B19200);
    int port = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
    if (port >= 0 && tcsetattr(port, TCSANOW, &line) < 0) {
        close(port);
        return -1;
    }
    return port;
}

static bool ask(int port, uint8_t unit)
{
    uint8_t request[8] = {unit,     READ_INPUT_REGISTERS, CHANNEL_A >> 8, CHANNEL_A & 0xFF, 0,
                          REGISTERS};
    uint16_t crc = crc_of(request, sizeof request - CRC_BYTES);
    request[6] = (uint8_t)crc;
    request[7] = (uint8_t)(crc >> 8);

    /* What came since the last reply is noise, or too late. */
    tcflush(port, TCIFLUSH);
    return write(port, request, sizeof request) == sizeof request;
}

/* A reply comes in as many pieces as the line and its adapter please. */
static bool receive(int port, uint8_t *bytes, size_t count, int64_t deadline_ms)
{
    for (size_t have = 0; have < count;) {
        int64_t left_ms = deadline_ms - now_ms();
        struct pollfd input = {.fd = port, .events = POLLIN};
        if (left_ms <= 0 || poll(&input, 1, (int)left_ms) <= 0)
            return false;
        ssize_t got = read(port, bytes + have, count - have);
        if (got <= 0)
            return false;
        have += (size_t)got;
    }
    return true;
}

/* Returns what went wrong, or NULL if `reply` holds the registers. */
static const char *read_registers(int port, uint8_t unit, uint8_t *reply)
{
    if (!ask(port, unit))
        return "the port takes no request";
    int64_t deadline_ms = now_ms() + TIMEOUT_MS;
    if (!receive(port, reply, HEAD_BYTES, deadline_ms))
        return "no reply";
    size_t length = HEAD_BYTES + (reply[1] & EXCEPTION ? 0 : DATA_BYTES) + CRC_BYTES;
    if (!receive(port, reply + HEAD_BYTES, length - HEAD_BYTES, deadline_ms))
        return "half a reply";
    if (crc_of(reply, length) != 0)
        return "a bad CRC";
    if (reply[0] != unit)
        return "a reply from another unit";
    if (reply[1] != READ_INPUT_REGISTERS || reply[2] != DATA_BYTES)
        return "refused";
    return NULL;
}

static void show(float value, const char *unit)
{
    if (isfinite(value))
        printf("%.2f %s", value, unit);
    else
        printf("-- %s", unit);
}

static void take_round(int port, uint8_t unit)
{
    uint8_t reply[HEAD_BYTES + DATA_BYTES + CRC_BYTES] = {0};
    const char *trouble = read_registers(port, unit, reply);
    if (trouble)
        fprintf(stderr, "unit %d: %s\n", unit, trouble);
    show(trouble ? NAN : float_at(&reply[HEAD_BYTES]), "V, ");
    show(trouble ? NAN : float_at(&reply[HEAD_BYTES + 4]), "A, ");
    show(trouble ? NAN : float_at(&reply[HEAD_BYTES + 8]), "kW\n");
    fflush(stdout);
}

int main(int argc, char **argv)
{
    long unit = argc > 1 ? strtol(argv[1], NULL, 10) : 1;
    const char *path = argc > 2 ? argv[2] : getenv("PMSIM_MODBUS_RTU");
    if (!path || argc > 3 || unit < 1 || unit > 247) {
        fprintf(stderr, "usage: %s [UNIT [PORT]]\n", argv[0]);
        return 2;
    }
    int port = open_port(path);
    if (port < 0) {
        perror(path);
        return 1;
    }
    for (;;) {
        take_round(port, (uint8_t)unit);
        poll(NULL, 0, PERIOD_MS);
    }
}
