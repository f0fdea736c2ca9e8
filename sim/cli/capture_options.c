#include "sim/cli/capture_options.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "sim/cli/commands.h"
#include "sim/host/capture/formats/words.h"

static bool choose_nodes(struct roster_choice *choice, const char *at)
{
    choice->has_nodes = true;
    do {
        uint32_t first;
        at = number_read(at, 10, ROSTER_ADDRESSES - 1, &first);
        if (!at)
            return false;
        uint32_t last = first;
        if (*at == '-')
            at = number_read(at + 1, 10, ROSTER_ADDRESSES - 1, &last);
        if (!at || last < first)
            return false;
        for (uint32_t node = first; node <= last; node++)
            choice->nodes[node] = true;
    } while (*at++ == ',');
    return at[-1] == '\0';
}

/* `sets` has room for every argument. */
static int parse(struct capture_job *job, int argc, char **argv, const char **sets)
{
    static const struct option options[] = {{"model", required_argument, NULL, 'm'},
                                            {"node", required_argument, NULL, 'n'},
                                            {"set", required_argument, NULL, 's'},
                                            {NULL, 0, NULL, 0}};
    const char *command = argv[0];
    struct error error;
    job->choice.sets = sets;
    for (int option; (option = getopt_long(argc, argv, ":", options, NULL)) != -1;) {
        if (option == 'm') {
            job->choice.model = model_find(optarg, &error);
            if (!job->choice.model)
                return cli_usage_error(command, "%s", error.text);
        } else if (option == 'n') {
            if (!choose_nodes(&job->choice, optarg))
                return cli_usage_error(command, "--node takes numbers to 255, as in 5 or 1-8,12");
        } else if (option == 's') {
            *sets++ = optarg;
        } else {
            return cli_option_error(command, option, argv);
        }
    }
    if (optind != argc - 1)
        return cli_usage_error(command, "name one capture");
    job->path = argv[optind];
    return STATUS_OK;
}

static int survey_and_work(struct capture_job *job, int (*work)(const struct capture_job *job))
{
    const struct reporter reporter = cli_reporter();
    struct error error;
    if (!roster_take(&job->roster, job->path, &job->choice, &reporter, &error)) {
        reporter_say(&reporter, "%s", error.text);
        return STATUS_BAD_INPUT;
    }
    if (job->roster.summary.events == 0) {
        reporter_say(&reporter, "%s: it holds no CAN frame and no Modbus TCP", job->path);
        return STATUS_BAD_INPUT;
    }
    job->quiet = (struct reporter){.progress = reporter.progress, .context = reporter.context};
    int status = work(job);
    return job->roster.summary.mistakes > 0 ? STATUS_BAD_INPUT : status;
}

int capture_command_run(int argc, char **argv, int (*work)(const struct capture_job *job))
{
    struct capture_job job = {0};
    const char **sets = calloc((size_t)argc, sizeof *sets);
    int status = sets ? parse(&job, argc, argv, sets) : cli_usage_error(argv[0], "out of memory");
    if (status == STATUS_OK)
        status = survey_and_work(&job, work);
    roster_free(&job.roster);
    free(sets);
    return status;
}

bool capture_print(struct buffer *text)
{
    bool printed = !text->failed &&
                   fwrite(buffer_text(text), 1, text->length, stdout) == text->length &&
                   fflush(stdout) == 0;
    if (!printed)
        fprintf(stderr, "pmsim: cannot write the output: %s\n", strerror(errno));
    buffer_clear(text);
    return printed;
}
