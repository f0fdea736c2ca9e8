/* What every command prints on standard error: bad usage, bad files, warnings, progress. */
#include <errno.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "sim/cli/commands.h"

#define CLEAR_LINE "\r\033[K"

int cli_usage_error(const char *command, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "pmsim %s: ", command);
    vfprintf(stderr, format, arguments);
    fprintf(stderr, "\nSee 'pmsim %s --help'.\n", command);
    va_end(arguments);
    return STATUS_BAD_INPUT;
}

int cli_option_error(const char *command, int option, char **argv)
{
    const char *given = argv[optind - 1];
    if (option == ':')
        return cli_usage_error(command, "%s needs a value", given);
    if (optopt > ' ' && optopt < 127 && strncmp(given, "--", 2) != 0)
        return cli_usage_error(command, "unknown option '-%c'", optopt);
    return cli_usage_error(command, "unknown option '%s'", given);
}

bool cli_open_output(const char *path, FILE **file)
{
    if (!path)
        return true;
    *file = strcmp(path, "-") == 0 ? stdout : fopen(path, "we");
    if (!*file)
        fprintf(stderr, "%s: cannot be written: %s\n", path, strerror(errno));
    return *file != NULL;
}

bool cli_close_output(const char *path, FILE *file)
{
    if (!file || file == stdout)
        return true;
    bool failed = ferror(file);
    if (fclose(file) == 0 && !failed)
        return true;
    fprintf(stderr, "%s: could not be written whole: %s\n", path, strerror(errno));
    return false;
}

static void say(void *context, const char *text)
{
    (void)context;
    fprintf(stderr, "%s%s\n", isatty(STDERR_FILENO) ? CLEAR_LINE : "", text);
}

static void show_progress(void *context, const char *what, double fraction)
{
    (void)context;
    if (fraction < 1)
        fprintf(stderr, CLEAR_LINE "%.60s: %.0f %%", what, 100 * fraction);
    else
        fputs(CLEAR_LINE, stderr);
}

struct reporter cli_reporter(void)
{
    return (struct reporter){.say = say, .progress = isatty(STDERR_FILENO) ? show_progress : NULL};
}
