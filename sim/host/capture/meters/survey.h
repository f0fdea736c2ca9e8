/* Gathers what a capture shows of each node: whether it is a meter, and which. */
#ifndef PMSIM_HOST_CAPTURE_METERS_SURVEY_H
#define PMSIM_HOST_CAPTURE_METERS_SURVEY_H

#include "sim/host/capture/meters/roster.h"

#define SURVEY_NODES_MAX 1024

/* How much speaks for a node being a meter, from least to most. */
enum evidence {
    EVIDENCE_NONE,
    EVIDENCE_ASKED,  /* for readings; or it has only booted */
    EVIDENCE_SPOKE,  /* it has answered, as any node might */
    EVIDENCE_FLOATS, /* its PDOs look like readings; they may be another node's, moved there */
    EVIDENCE_LIKELY, /* and it is a node indeed; or it pads its guarding reply as the vendor does */
    EVIDENCE_PROOF   /* it has given readings, or its name */
};

struct node {
    char wire[CAPTURE_WIRE_MAX + 1];
    enum model_interface interface;
    uint8_t address;
    enum evidence evidence;
    bool heard;

    int votes_311x;  /* against 213x */
    unsigned number; /* of its model, if something has told */

    /* CANopen. */
    bool foreign; /* it has objects that no meter has */
    bool unlike;  /* it does what the documented meter does not */
    bool guarded;
    uint64_t pdos, pdos_of_floats;
    struct identity_text texts[IDENTITY_TEXTS];
    struct text_upload {
        struct identity_text *into; /* NULL if none is under way */
        unsigned toggle;
        size_t length;
        char text[METER_TEXT_MAX + 1];
    } upload;

    struct tag asked; /* by the last Modbus or SDO request */
};

struct survey {
    bool moved_to[CAN_MSG_STANDARD_ID_MAX + 1];
    size_t count;
    struct node nodes[SURVEY_NODES_MAX];
};

/* `survey` starts zeroed. */
void survey_take(struct survey *survey, const struct captured *captured);

/* All things weighed. */
enum evidence node_evidence(const struct node *node);
const struct model *node_model(const struct node *node, const struct model *chosen);

/* For the survey's own files. */
void survey_canopen(struct node *node, const struct captured *captured);

static inline void node_raise(struct node *node, enum evidence evidence)
{
    if (evidence > node->evidence)
        node->evidence = evidence;
}

#endif
