#include "sim/cli/suite/junit.h"

#include <string.h>

#include "sim/base/text_encoding.h"

static bool xml_can_hold(const uint8_t *character)
{
    if (*character < ' ')
        return *character == '\n' || *character == '\t';
    return character[0] != 0xEF || character[1] != 0xBF || character[2] < 0xBE;
}

static void write_text(FILE *out, const char *text, size_t count)
{
    for (size_t i = 0; i < count;) {
        const uint8_t *character = (const uint8_t *)text + i;
        size_t length = text_utf8_length(character, count - i);
        if (length == 0 || !xml_can_hold(character))
            fputs("\uFFFD", out);
        else if (strchr("<>&\"'", text[i]))
            fprintf(out, "&#%d;", text[i]);
        else
            fwrite(character, 1, length, out);
        i += length ? length : 1;
    }
}

static void write_attribute(FILE *out, const char *name, const char *text, size_t count)
{
    fprintf(out, " %s=\"", name);
    write_text(out, text, count);
    fputc('"', out);
}

/* Jenkins takes what follows the last dot for the class, and what precedes it for the package. */
static void write_class(FILE *out, const char *path)
{
    path += strspn(path, "./");
    const char *ending = strrchr(path, '.');
    const char *end = ending && !strchr(ending, '/') ? ending : path + strlen(path);
    fputs(" classname=\"", out);
    while (path < end) {
        size_t length = strcspn(path, "./");
        write_text(out, path, length);
        path += length;
        if (path < end)
            fputc(*path++ == '/' ? '.' : '_', out);
    }
    fputc('"', out);
}

/* The reason, or else the line of the output that tells of the failure. */
static void write_message(FILE *out, const struct test_result *result)
{
    const char *output = buffer_text(&result->output);
    const char *failure = strstr(output, ": failed: ");
    const char *line = failure ? memrchr(output, '\n', (size_t)(failure - output)) : NULL;
    line = result->reason.length > 0 ? result->reason.data : line ? line + 1 : output;
    write_attribute(out, "message", line, strcspn(line, "\n"));
}

static void write_case(FILE *out, const char *path, size_t root_length,
                       const struct test_result *result)
{
    static const char *const elements[TEST_OUTCOME_COUNT] = {
        [TEST_PASSED] = "system-out",  [TEST_FAILED] = "failure",
        [TEST_NOT_JUDGED] = "failure", [TEST_NOT_APPLICABLE] = "skipped",
        [TEST_SKIPPED] = "skipped",    [TEST_INVALID] = "error"};
    const char *name = result->title.length ? buffer_text(&result->title) : path;
    fputs("    <testcase", out);
    write_attribute(out, "name", name, strlen(name));
    write_class(out, path + root_length);
    write_attribute(out, "file", path, strlen(path));
    fprintf(out, " time=\"%.3f\">", result->wall_s);

    if (result->outcome != TEST_PASSED || result->output.length > 0) {
        fprintf(out, "<%s", elements[result->outcome]);
        if (result->outcome == TEST_NOT_JUDGED)
            fputs(" type=\"not judged\"", out);
        if (result->outcome != TEST_PASSED)
            write_message(out, result);
        fputc('>', out);
        write_text(out, buffer_text(&result->output), result->output.length);
        fprintf(out, "</%s>", elements[result->outcome]);
    }
    fputs("</testcase>\n", out);
}

void test_junit_write(FILE *out, const struct scenario_list *list,
                      const struct test_result *results)
{
    size_t counts[TEST_OUTCOME_COUNT] = {0};
    double wall_s = 0;
    for (size_t i = 0; i < list->count; i++) {
        counts[results[i].outcome]++;
        wall_s += results[i].wall_s;
    }
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", out);
    for (int level = 0; level < 2; level++)
        fprintf(out,
                "%s name=\"pmsim\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\" "
                "time=\"%.3f\">\n",
                level == 0 ? "<testsuites" : "  <testsuite", list->count,
                counts[TEST_FAILED] + counts[TEST_NOT_JUDGED], counts[TEST_INVALID],
                counts[TEST_SKIPPED] + counts[TEST_NOT_APPLICABLE], wall_s);
    for (size_t i = 0; i < list->count; i++)
        write_case(out, list->paths[i], list->root_length, &results[i]);
    fputs("  </testsuite>\n</testsuites>\n", out);
}
