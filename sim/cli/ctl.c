/* pmsim ctl: one step, to a running simulator. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/cli/commands.h"
#include "sim/host/endpoints/control.h"
#include "sim/host/os/paths.h"
#include "sim/host/os/sockets.h"

#define CONTROL_OPTION "--control"

static int fail(const struct error *error)
{
    fprintf(stderr, "pmsim ctl: %s\n", error->text);
    return STATUS_BAD_INPUT;
}

/* Not getopt, which would take the -30 of `set main angle -30` for an option. */
static bool read_arguments(char **argv, const char **path, struct buffer *step, struct error *error)
{
    for (char **word = argv + 1; *word; word++) {
        if (strcmp(*word, CONTROL_OPTION) == 0 && word[1])
            *path = *++word;
        else if (strcmp(*word, CONTROL_OPTION) == 0)
            return error_set(error, CONTROL_OPTION " needs a value");
        else if (strncmp(*word, CONTROL_OPTION "=", strlen(CONTROL_OPTION "=")) == 0)
            *path = *word + strlen(CONTROL_OPTION "=");
        else if (step->length == 0 && strcmp(*word, "--") == 0)
            continue;
        else if (step->length == 0 && (*word)[0] == '-')
            return error_set(error, "unknown option '%s'", *word);
        else
            buffer_printf(step, "%s%s", step->length > 0 ? " " : "", *word);
    }
    if (step->length == 0)
        return error_set(error, "name a step, such as: pmsim ctl get main v.a");
    if (step->length > STEP_TEXT_MAX)
        return error_set(error, "a step may have %d characters at most", STEP_TEXT_MAX);
    return !strpbrk(step->data, "\r\n") || error_set(error, "it takes one step, on one line");
}

static bool send_request(int fd, const char *step)
{
    struct buffer request = {0};
    char folder[PATH_MAX];
    if (getcwd(folder, sizeof folder) && !strchr(folder, '\n'))
        buffer_printf(&request, CONTROL_FOLDER_PREFIX "%s\n", folder);
    buffer_printf(&request, "%s\n", step);
    bool sent = !request.failed &&
                send(fd, request.data, request.length, MSG_NOSIGNAL) == (ssize_t)request.length;
    buffer_free(&request);
    return sent;
}

/* Returns its kind, or -1 if no whole reply came. */
static int read_reply(FILE *socket, struct buffer *text)
{
    char block[4096];
    char *space = fgets(block, sizeof block, socket) ? strchr(block, ' ') : NULL;
    if (!space)
        return -1;
    *space = '\0';
    int kind = CONTROL_REPLY_COUNT - 1;
    while (kind >= 0 && strcmp(block, control_reply_names[kind]) != 0)
        kind--;

    buffer_clear(text);
    for (size_t left = strtoul(space + 1, NULL, 10); kind >= 0 && left > 0;) {
        size_t count = fread(block, 1, left < sizeof block ? left : sizeof block, socket);
        buffer_append(text, block, count);
        if (count == 0 || text->failed)
            return -1;
        left -= count;
    }
    if (text->length > 0 && text->data[text->length - 1] != '\n')
        buffer_add(text, "\n");
    return kind;
}

static int print_replies(FILE *socket)
{
    struct buffer text = {0};
    int kind;
    do {
        kind = read_reply(socket, &text);
        if (kind == STEP_DONE)
            fputs(buffer_text(&text), stdout);
        else if (kind >= 0)
            fprintf(stderr, "pmsim ctl: %s", buffer_text(&text));
    } while (kind == CONTROL_NOTE);
    buffer_free(&text);
    return kind;
}

static int submit(const char *path, const char *step)
{
    struct error error;
    int fd = socket_connect_unix(path, SOCK_STREAM);
    FILE *socket = fd < 0 ? NULL : fdopen(fd, "r");
    if (!socket) {
        error_set(&error,
                  "no simulator at %s: %s; start `pmsim serve`, or name its socket with "
                  "--control",
                  path, strerror(errno));
        return fail(&error);
    }
    int outcome = send_request(fd, step) ? print_replies(socket) : -1;
    fclose(socket);
    if (outcome < 0)
        error_set(&error, "the simulator at %s went away without an answer", path);
    else if (fflush(stdout) != 0)
        error_set(&error, "cannot write the answer: %s", strerror(errno));
    else
        return outcome;
    return fail(&error);
}

static int ctl(int argc, char **argv)
{
    (void)argc;
    const char *path = NULL;
    char found[PATH_MAX];
    struct buffer step = {0};
    struct error error;
    int status;
    if (!read_arguments(argv, &path, &step, &error))
        status = cli_usage_error("ctl", "%s", error.text);
    else if (!path && !paths_find_control(found, &error))
        status = fail(&error);
    else
        status = submit(path ? path : found, buffer_text(&step));
    buffer_free(&step);
    return status;
}

const struct command command_ctl = {
    .name = "ctl",
    .summary = "send one step to a running simulator",
    .help =
        "Usage: pmsim ctl [--control PATH] STEP...\n"
        "\n"
        "Sends one step to a running `pmsim serve` or `pmsim run`, and waits until it is done.\n"
        "The exit status is 0 if it was, 1 if an expectation failed, and 2 if it was refused.\n"
        "\n"
        "  --control PATH  the simulator's socket; by default $PMSIM_CONTROL, or else the one\n"
        "                  that `pmsim serve` opens for this user\n"
        "\n"
        "Examples:\n"
        "  pmsim ctl set main current.a 25 over 2s\n"
        "  pmsim ctl get main kw.a\n"
        "  pmsim ctl fault main drop on sdo times 1\n",
    .run = ctl,
};
