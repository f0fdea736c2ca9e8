/* firmware_bench SECONDS runs the example's master, a tick every millisecond, for that long. */
#include <stdlib.h>

#include "examples/firmware/board.h"
#include "examples/firmware/master.h"

struct pmsim *sim;

int main(int argc, char **argv)
{
    int64_t end = argc == 2 ? strtoll(argv[1], NULL, 10) * PMSIM_S : 0;
    struct master master;
    enum pmsim_status status = pmsim_open_text("", &sim);
    master_init(&master, 1);
    for (int64_t now = 0; status == PMSIM_OK && now < end; now += PMSIM_MS) {
        master_tick(&master);
        status = pmsim_advance(sim, PMSIM_MS);
    }
    bool good = status == PMSIM_OK && master.valid[MASTER_KWH] && master.retries == 0;
    if (!good)
        fprintf(stderr, "the master has no readings. %s\n", pmsim_message(sim));
    pmsim_close(sim);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
