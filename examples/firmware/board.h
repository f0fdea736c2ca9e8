/*
 * The board, for tests: this is all the glue that there is. A target has a board.h of its own, with
 * a frame that has `id`, `length` and `data`, and these three hooks on its drivers.
 */
#pragma once
#include <pmsim/pmsim.h>

extern struct pmsim *sim;

typedef struct pmsim_frame can_frame;
#define can_send(frame) (pmsim_can_send(sim, frame) == PMSIM_OK)
#define can_receive(frame) (pmsim_can_receive(sim, frame, 0) == PMSIM_OK)
#define millis() ((uint32_t)(pmsim_now_ns(sim) / PMSIM_MS))
