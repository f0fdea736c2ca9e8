#include "master.h"

#include <string.h>

#include "board.h"

#define POLL_MS 100
#define TIMEOUT_MS 30
#define TRIES_MAX 3
/* A meter that has just been powered reads 0 until it has measured for a second. */
#define SETTLE_MS 1100

#define NMT_ID 0x000U
#define SDO_REPLY_ID 0x580U
#define SDO_REQUEST_ID 0x600U
#define BOOT_UP_ID 0x700U

enum { NMT_START = 0x01, SDO_READ = 0x40, SDO_FOUR_BYTES = 0x43 };

/* Index and sub-index, as they stand in an SDO frame. */
static const uint8_t objects[MASTER_READINGS][3] = {
    [MASTER_KW] = {0x00, 0x32, 1},
    [MASTER_KWH] = {0x01, 0x32, 1},
};

static bool has_come(uint32_t time_ms, uint32_t now_ms)
{
    return now_ms - time_ms < UINT32_MAX / 2;
}

static void ask(struct master *master, uint32_t now_ms)
{
    can_frame request = {.id = SDO_REQUEST_ID + master->node, .length = 8, .data = {SDO_READ}};
    memcpy(request.data + 1, objects[master->reading], sizeof objects[0]);
    (void)can_send(&request); /* one that finds no room times out like any other */
    master->tries++;
    master->deadline_ms = now_ms + TIMEOUT_MS;
}

static void end_poll(struct master *master, bool valid)
{
    master->valid[master->reading] = valid;
    master->reading = (enum master_reading)((master->reading + 1) % MASTER_READINGS);
    master->tries = 0;
}

static void on_boot_up(struct master *master, uint32_t now_ms)
{
    const can_frame start = {.id = NMT_ID, .length = 2, .data = {NMT_START, master->node}};
    (void)can_send(&start);
    memset(master->valid, 0, sizeof master->valid);
    master->boot_ups++;
    master->tries = 0;
    master->next_poll_ms = now_ms + SETTLE_MS;
}

static void on_reply(struct master *master, const uint8_t data[8])
{
    if (master->tries == 0 || memcmp(data + 1, objects[master->reading], sizeof objects[0]) != 0)
        return;
    uint32_t bits = 0;
    for (int i = 7; i >= 4; i--)
        bits = bits << 8 | data[i];
    memcpy(&master->values[master->reading], &bits, sizeof bits);
    end_poll(master, data[0] == SDO_FOUR_BYTES);
}

void master_init(struct master *master, uint8_t node)
{
    *master = (struct master){.node = node, .next_poll_ms = millis()};
}

void master_tick(struct master *master)
{
    uint32_t now_ms = millis();
    for (can_frame frame; can_receive(&frame);) {
        if (frame.id == BOOT_UP_ID + master->node && frame.length > 0 && frame.data[0] == 0)
            on_boot_up(master, now_ms);
        else if (frame.id == SDO_REPLY_ID + master->node && frame.length == 8)
            on_reply(master, frame.data);
    }

    if (master->tries == 0 && has_come(master->next_poll_ms, now_ms)) {
        master->next_poll_ms = now_ms + POLL_MS;
        ask(master, now_ms);
    } else if (master->tries == TRIES_MAX && has_come(master->deadline_ms, now_ms)) {
        end_poll(master, false);
    } else if (master->tries > 0 && has_come(master->deadline_ms, now_ms)) {
        master->retries++;
        ask(master, now_ms);
    }
}
