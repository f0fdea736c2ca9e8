/* Names the way in which an SDO reply of 8 bytes differs from the twin's. */
#include "sim/device/canopen/sdo_frame.h"
#include "sim/host/capture/compare/comparison.h"

#define HEARTBEAT_TIME 0x1017
#define IDENTITY 0x1018

static bool has_object(const struct can_msg *reply)
{
    return sdo_command(reply) >= SDO_UPLOAD_REPLY;
}

bool sdo_holds_reading(const struct can_msg *reply)
{
    return sdo_command(reply) == SDO_UPLOAD_REPLY && sdo_index(reply) >= 0x3200 &&
           sdo_index(reply) <= 0x3208 && sdo_sub(reply) > 0;
}

/* The key that sets the entry, or NULL. */
static const char *identity_key(const struct can_msg *reply)
{
    static const char *const keys[] = {NULL, "vendor_id", "product_code", "revision_number",
                                       "serial_number"};
    if (sdo_index(reply) == 0x1000)
        return "device_type";
    return sdo_index(reply) == IDENTITY && sdo_sub(reply) < COUNT_OF(keys) ? keys[sdo_sub(reply)]
                                                                           : NULL;
}

enum assumption sdo_assumption_of(const struct can_msg *reply)
{
    unsigned index = sdo_index(reply);
    bool aborts = sdo_command(reply) == SDO_ABORT;
    bool is_cob_id =
        index == 0x1005 || index == 0x1014 || (index >> 8 == 0x18 && sdo_sub(reply) == 1);
    if (!has_object(reply))
        return ASSUMED_IDENTITY; /* only the texts come in segments */
    if (aborts && sdo_word(reply) == SDO_ABORT_TIMEOUT)
        return ASSUMED_SDO_TIMEOUT;
    if (index == HEARTBEAT_TIME)
        return aborts ? ASSUMED_NO_HEARTBEAT : ASSUMED_DICTIONARY;
    if (is_cob_id && sdo_command(reply) != SDO_UPLOAD_REPLY)
        return ASSUMED_COB_IDS;
    if (aborts)
        return ASSUMED_SDO_ABORTS;
    return identity_key(reply) || (index >= 0x1008 && index <= 0x100A) ? ASSUMED_IDENTITY
                                                                       : ASSUMED_DICTIONARY;
}

static void diagnose_abort(const struct can_msg *real, const struct can_msg *simulated,
                           struct diagnosis *diagnosis)
{
    enum assumption assumption = sdo_assumption_of(simulated);
    if (assumption == ASSUMED_IDENTITY || assumption == ASSUMED_DICTIONARY)
        assumption = ASSUMED_SDO_ABORTS;
    if (sdo_command(simulated) == SDO_ABORT)
        diagnosis_set(diagnosis, assumption, "abort code %08Xh in place of %08Xh", sdo_word(real),
                      sdo_word(simulated));
    else
        diagnosis_set(diagnosis, assumption, "abort code %08Xh in place of an answer",
                      sdo_word(real));
    diagnosis_set_fault(diagnosis, "abort %08X", sdo_word(real));
}

static bool is_of_cia301(const struct can_msg *reply)
{
    return sdo_index(reply) == HEARTBEAT_TIME ||
           (sdo_index(reply) == IDENTITY && sdo_sub(reply) != 1) ||
           (sdo_index(reply) == 0x1003 && sdo_command(reply) == SDO_DOWNLOAD_REPLY);
}

static void diagnose_answer(const struct exchange *exchange, struct diagnosis *diagnosis)
{
    const struct can_msg *real = &exchange->real->can;
    const struct can_msg *simulated = &exchange->simulated->can;
    diagnosis_set(diagnosis, sdo_assumption_of(simulated),
                  "%04Xh is answered in place of abort code %08Xh", sdo_index(simulated),
                  sdo_word(simulated));
    if (is_of_cia301(real))
        diagnosis_set_remedy(diagnosis, "profile = cia301");
    else
        diagnosis_set_fault(diagnosis, "replace %08X%08X", load_be(real->data, 4),
                            load_be(real->data + 4, 4));
}

static unsigned announced_size(const struct can_msg *reply)
{
    return reply->data[0] & SDO_EXPEDITED ? (unsigned)sdo_expedited_size(reply) : sdo_word(reply);
}

/* Of two upload replies for the same entry. False if it is nothing that has a name. */
static bool diagnose_upload(const struct can_msg *real, const struct can_msg *simulated,
                            struct diagnosis *diagnosis)
{
    if ((real->data[0] ^ simulated->data[0]) & SDO_EXPEDITED)
        return false;
    if (!(real->data[0] & SDO_SIZED)) {
        diagnosis_set(diagnosis, ASSUMED_SDO_FORMAT, "no size is given");
        diagnosis_set_fault(diagnosis, "no-size");
    } else if (announced_size(real) != announced_size(simulated)) {
        diagnosis_set(diagnosis, ASSUMED_DICTIONARY, "size %u in place of %u", announced_size(real),
                      announced_size(simulated));
        diagnosis_set_fault(diagnosis, "wrong-size %u", announced_size(real));
    } else if (identity_key(real) && real->data[0] == simulated->data[0]) {
        diagnosis_set(diagnosis, ASSUMED_IDENTITY, "%04Xh:%X is %08Xh in place of %08Xh",
                      sdo_index(real), sdo_sub(real), sdo_word(real), sdo_word(simulated));
        diagnosis_set_remedy(diagnosis, "%s = 0x%X", identity_key(real), sdo_word(real));
    } else {
        return false;
    }
    return true;
}

static void diagnose_rest(const struct exchange *exchange, struct diagnosis *diagnosis)
{
    const struct can_msg *real = &exchange->real->can;
    struct event simulated = *exchange->simulated;
    bool in_the_value =
        sdo_command(real) == SDO_UPLOAD_REPLY && memcmp(real->data, simulated.can.data, 4) == 0;
    if (sdo_holds_reading(&simulated.can))
        memcpy(simulated.can.data + 4, real->data + 4, SDO_EXPEDITED_MAX);
    diagnose_bytes(diagnosis, in_the_value ? ASSUMED_DICTIONARY : ASSUMED_SDO_FORMAT,
                   exchange->real, &simulated);
    if (in_the_value && is_of_cia301(real))
        diagnosis_set_remedy(diagnosis, "profile = cia301");
}

void sdo_diagnose(const struct exchange *exchange, struct diagnosis *diagnosis)
{
    const struct can_msg *real = &exchange->real->can;
    const struct can_msg *simulated = &exchange->simulated->can;
    bool same_command = sdo_command(real) == sdo_command(simulated);
    bool same_entry = memcmp(real->data + 1, simulated->data + 1, 3) == 0;
    if (same_command && has_object(real) && sdo_index(real) == sdo_index(simulated) + 1) {
        diagnosis_set(diagnosis, ASSUMED_SDO_FORMAT,
                      "wrong index, the one after that of the request");
        diagnosis_set_fault(diagnosis, "wrong-index");
    } else if (sdo_command(real) == SDO_ABORT &&
               (!same_command || sdo_word(real) != sdo_word(simulated))) {
        diagnose_abort(real, simulated, diagnosis);
    } else if (sdo_command(simulated) == SDO_ABORT && !same_command) {
        diagnose_answer(exchange, diagnosis);
    } else if (!has_object(real) && (real->data[0] ^ simulated->data[0]) == SDO_TOGGLE) {
        diagnosis_set(diagnosis, ASSUMED_SDO_FORMAT, "wrong toggle");
        diagnosis_set_fault(diagnosis, "wrong-toggle");
    } else if (!same_command || !same_entry || sdo_command(real) != SDO_UPLOAD_REPLY ||
               !diagnose_upload(real, simulated, diagnosis)) {
        diagnose_rest(exchange, diagnosis);
    }
}
