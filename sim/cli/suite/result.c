#include "sim/cli/suite/result.h"

#include <string.h>

#define OUTPUT_MAX ((size_t)1024 * 1024)
#define TEXT_COUNT 3

/* The texts follow it. */
struct packed {
    enum test_outcome outcome;
    double wall_s;
    size_t lengths[TEXT_COUNT];
};

void test_result_say(void *result, const char *text)
{
    struct buffer *output = &((struct test_result *)result)->output;
    if (output->length > OUTPUT_MAX)
        return;
    buffer_printf(output, "%s\n", text);
    if (output->length > OUTPUT_MAX)
        buffer_add(output, "(and more, which is left out)\n");
}

void test_result_pack(const struct test_result *result, struct buffer *bytes)
{
    const struct buffer *texts[TEXT_COUNT] = {&result->title, &result->reason, &result->output};
    struct packed head;
    memset(&head, 0, sizeof head);
    head.outcome = result->outcome;
    head.wall_s = result->wall_s;
    for (size_t i = 0; i < TEXT_COUNT; i++)
        head.lengths[i] = texts[i]->length;
    buffer_append(bytes, &head, sizeof head);
    for (size_t i = 0; i < TEXT_COUNT; i++) {
        buffer_append(bytes, texts[i]->data, texts[i]->length);
        bytes->failed |= texts[i]->failed;
    }
}

bool test_result_unpack(struct test_result *result, struct buffer *bytes)
{
    struct buffer *texts[TEXT_COUNT] = {&result->title, &result->reason, &result->output};
    struct packed head;
    size_t at = sizeof head;
    if (bytes->length < at)
        return false;
    memcpy(&head, bytes->data, at);
    *result = (struct test_result){.outcome = head.outcome, .wall_s = head.wall_s};
    for (size_t i = 0; i < TEXT_COUNT; at += head.lengths[i++]) {
        if (head.lengths[i] > bytes->length - at)
            return false;
        buffer_append(texts[i], bytes->data + at, head.lengths[i]);
        if (texts[i]->failed)
            return false;
    }
    buffer_drop_front(bytes, at);
    return true;
}

void test_result_free(struct test_result *result)
{
    buffer_free(&result->title);
    buffer_free(&result->reason);
    buffer_free(&result->output);
}
