/* What the abort codes and the EMCY codes of CiA 301 mean. */
#include "sim/device/canopen/describe.h"

const char *canopen_abort_meaning(uint32_t code)
{
    static const struct {
        uint32_t code;
        const char *meaning;
    } aborts[] = {
        {0x05030000, "toggle bit not alternated"},
        {0x05040000, "the transfer timed out"},
        {0x05040001, "command not valid or unknown"},
        {0x05040002, "invalid block size"},
        {0x05040003, "invalid sequence number"},
        {0x05040004, "CRC error"},
        {0x05040005, "out of memory"},
        {0x06010000, "unsupported access"},
        {0x06010001, "the object is write-only"},
        {0x06010002, "the object is read-only"},
        {0x06020000, "the object does not exist"},
        {0x06040041, "the object cannot be mapped to a PDO"},
        {0x06040042, "the mapping would exceed the PDO's length"},
        {0x06040043, "incompatible parameters"},
        {0x06040047, "internal incompatibility in the device"},
        {0x06060000, "hardware error"},
        {0x06070010, "the length does not match the data type"},
        {0x06070012, "data too long"},
        {0x06070013, "data too short"},
        {0x06090011, "the sub-index does not exist"},
        {0x06090030, "value not allowed"},
        {0x06090031, "value too high"},
        {0x06090032, "value too low"},
        {0x06090036, "the maximum is less than the minimum"},
        {0x060A0023, "no SDO connection available"},
        {0x08000000, "general error"},
        {0x08000020, "data cannot be transferred or stored"},
        {0x08000021, "data cannot be transferred or stored under local control"},
        {0x08000022, "data cannot be transferred or stored in the present state"},
        {0x08000023, "no object dictionary"},
        {0x08000024, "no data available"},
    };
    for (size_t i = 0; i < COUNT_OF(aborts); i++)
        if (aborts[i].code == code)
            return aborts[i].meaning;
    return "unknown abort code";
}

const char *canopen_emcy_meaning(uint16_t code)
{
    /* The first that fits is taken, so a class comes after its members. */
    static const struct {
        uint16_t code, mask;
        const char *meaning;
    } errors[] = {
        {0x0000, 0xFF00, "error reset"},
        {0x1000, 0xF000, "generic error"},
        {0x2100, 0xFF00, "current, input side"},
        {0x2200, 0xFF00, "current inside the device"},
        {0x2300, 0xFF00, "current, output side"},
        {0x2000, 0xF000, "current"},
        {0x3100, 0xFF00, "mains voltage"},
        {0x3200, 0xFF00, "voltage inside the device"},
        {0x3300, 0xFF00, "output voltage"},
        {0x3000, 0xF000, "voltage"},
        {0x4100, 0xFF00, "ambient temperature"},
        {0x4200, 0xFF00, "device temperature"},
        {0x4000, 0xF000, "temperature"},
        {0x5000, 0xF000, "device hardware"},
        {0x6100, 0xFF00, "internal software"},
        {0x6200, 0xFF00, "user software"},
        {0x6300, 0xFF00, "data set"},
        {0x6000, 0xF000, "device software"},
        {0x7000, 0xF000, "additional modules"},
        {0x8110, 0xFFFF, "CAN overrun"},
        {0x8120, 0xFFFF, "CAN error passive"},
        {0x8130, 0xFFFF, "life guard or heartbeat error"},
        {0x8140, 0xFFFF, "recovered from bus-off"},
        {0x8150, 0xFFFF, "CAN identifier collision"},
        {0x8100, 0xFF00, "communication"},
        {0x8210, 0xFFFF, "PDO too short"},
        {0x8220, 0xFFFF, "PDO too long"},
        {0x8230, 0xFFFF, "MPDO destination not available"},
        {0x8240, 0xFFFF, "unexpected SYNC length"},
        {0x8250, 0xFFFF, "RPDO time-out"},
        {0x8200, 0xFF00, "protocol error"},
        {0x8000, 0xF000, "monitoring"},
        {0x9000, 0xF000, "external error"},
        {0xFF00, 0xFF00, "device-specific error"},
        {0xF000, 0xF000, "additional functions"},
    };
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        if ((code & errors[i].mask) == errors[i].code)
            return errors[i].meaning;
    return "unknown error code";
}
