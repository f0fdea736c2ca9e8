/* Reads a TEMPLATE of `shows`: text, `{*}`, and readings such as `{v.a}` or `{pump.kw.d*1000}`. */
#ifndef PMSIM_ENGINE_SCENARIO_SYNTAX_TEMPLATE_H
#define PMSIM_ENGINE_SCENARIO_SYNTAX_TEMPLATE_H

#include "sim/engine/judge/template.h"
#include "sim/engine/scenario/meter_setup.h"

#define TEMPLATE_TEXT_MAX 4096

/* After a failure there is nothing to free. */
bool template_parse(struct template *template, const char *text, const struct meter_setup *meters,
                    size_t meter_count, struct error *error);
void template_free(struct template *template);

#endif
