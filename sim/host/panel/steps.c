#include "sim/host/panel/steps.h"

#include <stdlib.h>
#include <string.h>

#include "sim/base/text_encoding.h"

struct posted_step {
    struct http_request *request;
    struct step_job *job; /* while it runs */
    char text[];
};

static void on_done(void *context, enum step_outcome outcome, const char *output)
{
    static const enum http_status statuses[] = {
        [STEP_DONE] = HTTP_OK, [STEP_FAILED] = HTTP_CONFLICT, [STEP_REFUSED] = HTTP_BAD_REQUEST};
    struct posted_step *step = context;
    step->job = NULL;
    http_reply_text(step->request, statuses[outcome], output);
}

static void on_ended(void *context)
{
    struct posted_step *step = context;
    if (step->job)
        session_cancel(step->job);
    free(step);
}

void steps_serve(struct loop *loop, struct http_request *request)
{
    const struct buffer *body = http_body(request);
    const char *text = buffer_text(body);
    size_t length = strcspn(text, "\r\n");
    if (length + strspn(text + length, "\r\n") != body->length ||
        !text_is_utf8((const uint8_t *)text, length)) {
        http_reply_text(request, HTTP_BAD_REQUEST, "a step is one line of UTF-8 text");
        return;
    }
    struct posted_step *step = malloc(sizeof *step + length + 1);
    if (!step) {
        http_reply_text(request, HTTP_UNAVAILABLE, "out of memory");
        return;
    }
    *step = (struct posted_step){.request = request};
    memcpy(step->text, text, length);
    step->text[length] = '\0';

    http_hold(request, on_ended, step);
    const struct step_request submission = {.text = step->text, .done = on_done, .context = step};
    step->job = session_submit(loop->session, &submission);
}
