#include "sim/host/loop/busy_poll.h"

bool busy_poll_continues(struct busy_poll *busy_poll, time_ns wall, bool had_work)
{
    bool soon = wall >= busy_poll->last_work && wall - busy_poll->last_work < BUSY_POLL_NS;
    /* Only work that came while the loop waited shows that the master runs beside it. */
    if (busy_poll->awake && (!soon || (had_work && busy_poll->was_idle)))
        backoff_note(&busy_poll->backoff, soon);
    if (had_work)
        busy_poll->last_work = wall;
    busy_poll->awake = soon && backoff_allows(&busy_poll->backoff);
    busy_poll->was_idle = busy_poll->awake && !had_work;
    return busy_poll->awake;
}
