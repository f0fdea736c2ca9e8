#include "sim/host/loop/busy_poll.h"

bool vigil_keep(struct vigil *vigil, time_ns wall, bool had_work)
{
    bool soon = wall >= vigil->last_work && wall - vigil->last_work < VIGIL_NS;
    /* Only work that came while the loop waited shows that the master runs beside it. */
    if (vigil->awake && (!soon || (had_work && vigil->was_idle)))
        backoff_note(&vigil->backoff, soon);
    if (had_work)
        vigil->last_work = wall;
    vigil->awake = soon && backoff_allows(&vigil->backoff);
    vigil->was_idle = vigil->awake && !had_work;
    return vigil->awake;
}
