#include "sim/engine/scenario/assets.h"

#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/load_curve/load_curve.h"
#include "waveforms/recording/recording.h"

/* A text, and the load curve that it names if that has been read; or else a recording. */
struct asset {
    struct asset *next;
    char *text;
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

static struct asset *keep_text(struct assets *assets, const char *text, struct error *error)
{
    for (struct asset *asset = assets->first; asset; asset = asset->next)
        if (asset->text && strcmp(asset->text, text) == 0)
            return asset;
    struct asset *asset = add(assets, error);
    if (!asset)
        return NULL;
    asset->text = memory_copy_text(text);
    if (!asset->text)
        error_set(error, "out of memory");
    return asset->text ? asset : NULL;
}

const char *assets_keep_text(struct assets *assets, const char *text, struct error *error)
{
    const struct asset *asset = keep_text(assets, text, error);
    return asset ? asset->text : NULL;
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

const struct recording *assets_recording(struct assets *assets,
                                         const struct recording_choice *choice,
                                         const struct reporter *reporter, struct error *error)
{
    for (const struct asset *asset = assets->first; asset; asset = asset->next)
        if (asset->recording && asset->choice.paths == choice->paths &&
            asset->choice.map == choice->map && asset->choice.rate_hz == choice->rate_hz)
            return asset->recording;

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

const struct load_curve *assets_load_curve(struct assets *assets, const char *path,
                                           const struct reporter *reporter, struct error *error)
{
    struct asset *asset = keep_text(assets, path, error);
    if (asset && !asset->curve)
        asset->curve = load_curve_open(path, reporter, error);
    return asset ? asset->curve : NULL;
}

bool assets_check(const struct assets *assets, struct error *error)
{
    for (const struct asset *asset = assets->first; asset; asset = asset->next)
        if (asset->recording && !recording_check(asset->recording, error))
            return false;
    return true;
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
