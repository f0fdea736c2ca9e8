/*
 * Tells MPEG audio before libsndfile sees it. No lossy codec is played, and this one's decoder
 * prints to standard error as soon as a damaged file is opened.
 */
#ifndef PMSIM_WAVEFORMS_SOUND_MPEG_H
#define PMSIM_WAVEFORMS_SOUND_MPEG_H

#include <stdbool.h>

/* True for bare frames, behind ID3 tags or not, and for a WAV of them. Moves no file offset. */
bool holds_mpeg(int descriptor);

#endif
