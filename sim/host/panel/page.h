/* The files of the folder page/, which embed.cmake puts into the program. */
#ifndef PMSIM_HOST_PANEL_PAGE_H
#define PMSIM_HOST_PANEL_PAGE_H

#include "sim/base/units.h"

struct page_file {
    const char *name; /* "index.html" */
    const char *type; /* its Content-Type */
    const uint8_t *bytes;
    size_t length;
};

extern const struct page_file page_files[];
extern const size_t page_file_count;

#endif
