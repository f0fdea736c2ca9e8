#include "od/eds.h"

#include "od/table.h"
#include "od/text.h"

/*
 * Both "refuse write on download" and "refuse read on scan". Tools differ on which bit is which:
 * CiA 306 has the first in bit 0, and Lely in bit 1.
 */
#define COMMAND_FLAGS 0x3

enum object_list { LIST_MANDATORY, LIST_OPTIONAL, LIST_MANUFACTURER, LIST_COUNT };

static enum object_list list_of(uint16_t index)
{
    if (index == 0x1000 || index == 0x1001 || index == 0x1018)
        return LIST_MANDATORY;
    return index >= 0x2000 && index < 0x6000 ? LIST_MANUFACTURER : LIST_OPTIONAL;
}

void eds_add_file_name(const struct meter_config *config, struct buffer *out)
{
    buffer_add(out, config->model->name);
    if (config->profile != PROFILE_DOCUMENTED)
        buffer_printf(out, "-%s", meter_profile_names[config->profile]);
    buffer_add(out, ".eds");
}

static void write_file_info(const struct meter_config *config, struct buffer *out)
{
    buffer_add(out, "[FileInfo]\nFileName=");
    eds_add_file_name(config, out);
    /* The format demands a date. It is fixed, so that the files change only with the table. */
    buffer_printf(out,
                  "\nFileVersion=1\nFileRevision=0\nEDSVersion=4.0\n"
                  "Description=The %s as pmsim simulates it in profile %s\n"
                  "CreationTime=12:00PM\nCreationDate=12-21-2026\nCreatedBy=pmsim eds\n"
                  "\n[Comments]\nLines=1\n"
                  "Line1=Generated from the dictionary of pmsim. It is not the vendor's file.\n",
                  config->model->name, meter_profile_names[config->profile]);
}

static void write_device_info(const struct meter_config *config, struct buffer *out)
{
    static const struct {
        unsigned kbit;
        bool on_311x;
    } rates[] = {{10, false}, {20, false}, {50, false},  {125, true},
                 {250, true}, {500, true}, {800, false}, {1000, true}};

    buffer_printf(out,
                  "\n[DeviceInfo]\nVendorName=ICP DAS\nVendorNumber=0x%08X\n"
                  "ProductName=%s\nProductNumber=0x%08X\nRevisionNumber=0x%08X\n"
                  "OrderCode=%s\n",
                  config->vendor_id, config->model->name, config->product_code,
                  config->revision_number, config->model->name);
    for (size_t i = 0; i < COUNT_OF(rates); i++)
        buffer_printf(out, "BaudRate_%u=%d\n", rates[i].kbit,
                      config->model->family == FAMILY_213X || rates[i].on_311x);
    buffer_printf(out,
                  "SimpleBootUpMaster=0\nSimpleBootUpSlave=1\nGranularity=0\n"
                  "DynamicChannelsSupported=0\nGroupMessaging=0\n"
                  "NrOfRXPDO=0\nNrOfTXPDO=%d\nLSS_Supported=0\n"
                  "\n[DummyUsage]\n",
                  OD_TPDO_COUNT);
    for (unsigned type = 1; type <= OD_U32; type++)
        buffer_printf(out, "Dummy%04X=0\n", type);
}

static void write_variable(const struct od_entry *entry, uint8_t node_id, struct buffer *out)
{
    int digits = (int)entry->size * 2;
    buffer_add(out, "ParameterName=");
    od_add_sub_name(entry, out);
    buffer_printf(out, "\nObjectType=0x%X\nDataType=0x%04X\nAccessType=%s\n", OD_VAR, entry->type,
                  od_access_name(entry->access));

    if (entry->type == OD_STRING)
        buffer_printf(out, "DefaultValue=%s\n", entry->text);
    else if (entry->adds_node_id && node_id == EDS_ANY_NODE)
        buffer_printf(out, "DefaultValue=$NODEID+0x%X\n", entry->initial);
    else if (entry->row->hex)
        buffer_printf(out, "DefaultValue=0x%0*X\n", digits, od_initial(entry, node_id));
    else if (entry->field != OD_READING)
        buffer_printf(out, "DefaultValue=%u\n", entry->initial);

    if (entry->high != 0)
        buffer_printf(out, "LowLimit=%u\nHighLimit=%u\n", entry->low, entry->high);
    buffer_printf(out, "PDOMapping=%d\n", entry->field == OD_READING);
    if (od_is_command(entry))
        buffer_printf(out, "ObjFlags=0x%X\n", COMMAND_FLAGS);
}

static unsigned count_subs(const struct meter_config *config, struct od_entry entry)
{
    unsigned count = 1;
    while (od_next(config, &entry) && entry.sub != 0)
        count++;
    return count;
}

static void write_entry(const struct meter_config *config, const struct od_entry *entry,
                        uint8_t node_id, struct buffer *out)
{
    enum od_object_code code = entry->first_row->code;
    if (entry->sub == 0)
        buffer_printf(out, "\n[%04X]\n", entry->index);
    if (entry->sub == 0 && code != OD_VAR) {
        buffer_add(out, "ParameterName=");
        od_add_object_name(entry, out);
        buffer_printf(out, "\nObjectType=0x%X\nSubNumber=%u\n", code, count_subs(config, *entry));
    }
    if (code != OD_VAR)
        buffer_printf(out, "\n[%04Xsub%X]\n", entry->index, entry->sub);
    write_variable(entry, node_id, out);
}

static void write_list(const struct meter_config *config, enum object_list list, uint8_t node_id,
                       struct buffer *out)
{
    static const char *const names[LIST_COUNT] = {"MandatoryObjects", "OptionalObjects",
                                                  "ManufacturerObjects"};
    unsigned count = 0;
    for (struct od_entry entry = {0}; od_next(config, &entry);)
        count += list_of(entry.index) == list && entry.sub == 0;
    buffer_printf(out, "\n[%s]\nSupportedObjects=%u\n", names[list], count);

    count = 0;
    for (struct od_entry entry = {0}; od_next(config, &entry);)
        if (list_of(entry.index) == list && entry.sub == 0)
            buffer_printf(out, "%u=0x%04X\n", ++count, entry.index);

    for (struct od_entry entry = {0}; od_next(config, &entry);)
        if (list_of(entry.index) == list)
            write_entry(config, &entry, node_id, out);
}

void eds_write(const struct meter_config *config, uint8_t node_id, struct buffer *out)
{
    write_file_info(config, out);
    write_device_info(config, out);
    for (enum object_list list = 0; list < LIST_COUNT; list++)
        write_list(config, list, node_id, out);
}
