/*
 * Makes the signals of an envelope, a frame at a time.
 *
 * Over a frame the frequency and the spectra are constant, and the RMS values are linear. Frames
 * follow from the envelope alone, and a sample from its frame and its place there. That is why it
 * does not matter how the samples are read.
 */
#ifndef PMSIM_WAVEFORMS_SYNTHESIS_H
#define PMSIM_WAVEFORMS_SYNTHESIS_H

#include "waveforms/envelope.h"
#include "waveforms/kernel.h"

struct frame {
    uint64_t start, end;
    uint64_t cycles, phase; /* at its start: whole mains cycles, and 2^-64 of one */
    uint64_t step;          /* of the phase, each sample */
};

/* An order that some signal has. */
struct partial {
    struct wave wave;
    unsigned order;
    uint64_t step; /* that `wave` and `tile_turn` were made for */
    struct {
        float re[FRAME_TILES], im[FRAME_TILES];
    } tile_turn, tile_start; /* its phase at each tile: against the frame's start, and outright */
    struct {
        float re, im;
    } amount[SIGNALS];
};

struct synthesis {
    struct frame frame;
    bool prepared;      /* what follows is of this frame */
    bool spectra_stale; /* the partials are not */
    uint64_t spectra_settle;
    double rms[SIGNALS], slope[SIGNALS]; /* at the frame's start, and each sample */
    double turns[SIGNALS];               /* envelope_turns, as the partials have it */
    size_t period_tiles; /* after which a steady signal repeats, or else FRAME_TILES */
    size_t partial_count, partials_made;
    /* Last, and written only as far as it is used: the rest takes no memory. */
    struct partial partials[SOURCE_HARMONIC_ORDER_MAX];
};

void synthesis_init(struct synthesis *synthesis, const struct envelope *envelope);

/* To be called after each change of the envelope, which was made at `now`. */
void synthesis_restart(struct synthesis *synthesis, const struct envelope *envelope, uint64_t now);

/* Moves on to the frame that holds `sample`. */
void synthesis_seek(struct synthesis *synthesis, const struct envelope *envelope, uint64_t sample);

/* To be called before the first render of a frame. */
void synthesis_prepare(struct synthesis *synthesis, const struct envelope *envelope);

/*
 * Prepares a frame in which the present values have held for the `count` samples before `now`, and
 * returns the real one. synthesis_resume goes back to that.
 */
struct frame synthesis_look_back(struct synthesis *synthesis, const struct envelope *envelope,
                                 uint64_t now, size_t count);
void synthesis_resume(struct synthesis *synthesis, struct frame frame);

/* The present frame of a signal, times `gain`. */
void synthesis_chord(const struct synthesis *synthesis, size_t signal, double gain,
                     struct chord *chord);

/* Whether a chord is not all there is to a signal: its cycles come in bursts. */
bool synthesis_is_gated(const struct envelope *envelope, size_t signal);

/* Silences what lies between the bursts, in `count` samples from `offset` of `frame`. */
void synthesis_gate(const struct synthesis *synthesis, const struct envelope *envelope,
                    size_t signal, size_t offset, size_t count, float *frame);

#endif
