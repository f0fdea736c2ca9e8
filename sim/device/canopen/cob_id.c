/* The identifiers that a master may not give to a TPDO, to SYNC or to EMCY. */
#include "sim/device/canopen/node.h"

struct id_range {
    uint16_t first, last;
};

static bool is_among(uint32_t cob_id, const struct id_range *ranges, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (cob_identifier(cob_id) >= ranges[i].first && cob_identifier(cob_id) <= ranges[i].last)
            return true;
    return false;
}

/* Version 4.2 of CiA 301 has one list for every service. */
static bool is_restricted_by_cia301(uint32_t cob_id)
{
    static const struct id_range restricted[] = {{0x000, 0x07F}, {0x101, 0x180}, {0x581, 0x5FF},
                                                 {0x601, 0x67F}, {0x6E0, 0x6FF}, {0x701, 0x7FF}};
    return is_among(cob_id, restricted, COUNT_OF(restricted));
}

bool cob_is_free_for_tpdo(const struct canopen *node, uint32_t cob_id)
{
    static const struct id_range reserved[] = {{0x000, 0x001}, {0x080, 0x180}, {0x581, 0x5FF},
                                               {0x601, 0x67F}, {0x6E0, 0x6E0}, {0x701, 0x7FF}};
    return node_is_cia301(node) ? !is_restricted_by_cia301(cob_id)
                                : !is_among(cob_id, reserved, COUNT_OF(reserved));
}

bool cob_is_free_for_sync_or_emcy(const struct canopen *node, uint32_t cob_id)
{
    /* Those of NMT, SDO and error control. */
    static const struct id_range taken[] = {
        {0x000, 0x000}, {0x581, 0x5FF}, {0x601, 0x67F}, {0x701, 0x77F}};
    return node_is_cia301(node) ? !is_restricted_by_cia301(cob_id)
                                : !is_among(cob_id, taken, COUNT_OF(taken));
}
