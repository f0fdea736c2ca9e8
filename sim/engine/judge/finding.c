#include "sim/engine/judge/finding.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "sim/base/text_encoding.h"

void finding_say(struct finding *finding, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(finding->text, sizeof finding->text, format, arguments);
    va_end(arguments);
    size_t length = strcspn(finding->text, "\n");
    while (!text_is_utf8((const uint8_t *)finding->text, length))
        length--;
    finding->text[length] = '\0';
}
