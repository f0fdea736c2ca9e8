#include "sim/engine/scenario/assets.h"

#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/recording/recording.h"

/* A text, a load curve or a recording. */
struct asset {
    struct asset *next;
    char *text;
    struct load_choice load;
    struct load_curve *curve;
    struct recording_choice choice;
    struct recording *recording;
};

static struct asset *add(struct assets *assets, struct error *error)
{
    if (assets->count == ASSETS_MAX) {
        error_set(error, "more than %d files and maps in one run; split it", ASSETS_MAX);
        return NULL;
    }
    struct asset *asset = memory_zeroed(1, sizeof *asset);
    if (!asset) {
        error_set(error, "out of memory");
        return NULL;
    }
    asset->next = assets->first;
    assets->first = asset;
    assets->count++;
    return asset;
}

/* The first asset of these, or of their base, that `matches` takes for `wanted`. */
static const struct asset *find(const struct assets *assets,
                                bool (*matches)(const struct asset *asset, const void *wanted),
                                const void *wanted)
{
    for (; assets; assets = assets->base)
        for (const struct asset *asset = assets->first; asset; asset = asset->next)
            if (matches(asset, wanted))
                return asset;
    return NULL;
}

static bool is_text(const struct asset *asset, const void *text)
{
    return asset->text && strcmp(asset->text, text) == 0;
}

const char *assets_keep_text(struct assets *assets, const char *text, struct error *error)
{
    const struct asset *kept = find(assets, is_text, text);
    if (kept)
        return kept->text;
    struct asset *asset = add(assets, error);
    if (!asset)
        return NULL;
    asset->text = memory_copy_text(text);
    if (!asset->text)
        error_set(error, "out of memory");
    return asset->text;
}

static struct recording *open_recording(const struct recording_choice *choice,
                                        const struct reporter *reporter, struct error *error)
{
    char *list = memory_copy_text(choice->paths);
    if (!list) {
        error_set(error, "out of memory");
        return NULL;
    }
    const char *paths[RECORDING_FILES_MAX];
    size_t count = 0;
    char *rest = list;
    while (rest && count < RECORDING_FILES_MAX)
        paths[count++] = strsep(&rest, "\n");

    const struct recording_options options = {.map = choice->map,
                                              .rate_hz = choice->rate_hz,
                                              .map_name = "recording_map",
                                              .rate_name = "recording_rate"};
    struct recording *recording = NULL;
    if (rest)
        error_set(error, "a recording may have %d files", RECORDING_FILES_MAX);
    else
        recording = recording_open(paths, count, &options, reporter, error);
    free(list);
    return recording;
}

static bool is_recording(const struct asset *asset, const void *wanted)
{
    const struct recording_choice *choice = wanted;
    return asset->recording && asset->choice.paths == choice->paths &&
           asset->choice.map == choice->map && asset->choice.rate_hz == choice->rate_hz;
}

const struct recording *assets_recording(struct assets *assets,
                                         const struct recording_choice *choice,
                                         const struct reporter *reporter, struct error *error)
{
    const struct asset *kept = find(assets, is_recording, choice);
    if (kept)
        return kept->recording;

    struct recording *recording = open_recording(choice, reporter, error);
    if (!recording)
        return NULL;
    struct asset *asset = add(assets, error);
    if (!asset) {
        recording_close(recording);
        return NULL;
    }
    asset->choice = *choice;
    asset->recording = recording;
    return recording;
}

bool load_options_agree(const struct load_options *a, const struct load_options *b)
{
    return a->column == b->column && a->unit == b->unit && a->rows == b->rows;
}

static bool is_load_curve(const struct asset *asset, const void *wanted)
{
    const struct load_choice *choice = wanted;
    const struct load_options *own = &asset->load.options, *other = &choice->options;
    if (!asset->curve || asset->load.path != choice->path || !load_options_agree(own, other))
        return false;
    return !load_curve_summary(asset->curve)->phases ||
           (own->input == other->input && own->is_for_all == other->is_for_all);
}

static void announce(const struct asset *asset, const struct reporter *reporter)
{
    struct buffer text = {0};
    if (load_curve_summary(asset->curve)->phases)
        buffer_printf(&text, "for input %c, ", 'a' + (int)asset->load.options.input);
    load_curve_describe(asset->curve, &text);
    reporter_say(reporter, "%s: %s", asset->load.path, buffer_text(&text));
    buffer_free(&text);
}

const struct load_curve *assets_load_curve(struct assets *assets, const struct load_choice *choice,
                                           const struct reporter *reporter, struct error *error)
{
    const struct asset *kept = find(assets, is_load_curve, choice);
    if (kept)
        return kept->curve;

    struct load_curve *curve = load_curve_open(choice->path, &choice->options, reporter, error);
    struct asset *asset = curve ? add(assets, error) : NULL;
    if (!asset) {
        load_curve_close(curve);
        return NULL;
    }
    asset->load = *choice;
    asset->curve = curve;
    announce(asset, reporter);
    return curve;
}

static bool has_failed(const struct asset *asset, const void *unused)
{
    (void)unused;
    struct error error;
    return asset->recording && !recording_check(asset->recording, &error);
}

bool assets_check(const struct assets *assets, struct error *error)
{
    const struct asset *failed = find(assets, has_failed, NULL);
    return !failed || recording_check(failed->recording, error);
}

void assets_free(struct assets *assets)
{
    for (struct asset *asset = assets->first, *next; asset; asset = next) {
        next = asset->next;
        if (asset->recording)
            recording_close(asset->recording);
        if (asset->curve)
            load_curve_close(asset->curve);
        free(asset->text);
        free(asset);
    }
    *assets = (struct assets){0};
}
