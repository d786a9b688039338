/* One branch's adaptive filter: in every bin, an NLMS with a Kalman step for each tap. */
#ifndef NLAEC_FILTER_H
#define NLAEC_FILTER_H

#include "nlaec_spectrum.h"

/* A tap in every bin is worth one frame of echo. */
#define NLAEC_TAPS (NLAEC_FILTER_LENGTH / NLAEC_FRAME)
/* Where the filter expects the echo's first path. A short filter spends less of its length before it. */
#define NLAEC_MAIN_TAP (NLAEC_TAPS < 16 ? 2 : 3)
#define NLAEC_HISTORY (NLAEC_FILTER_LENGTH + NLAEC_OVERLAP)

#if NLAEC_FILTER_LENGTH % NLAEC_FRAME || NLAEC_TAPS < 4
#error "NLAEC_FILTER_LENGTH must be a multiple of 64, from 256"
#endif

typedef struct {
  /* The input, oldest first. Transforming it anew for each tap takes an eighth of the memory of keeping spectra. */
  nlaec_value history[NLAEC_HISTORY];
  nlaec_pair weights[NLAEC_TAPS][NLAEC_BINS];
  nlaec_power variances[NLAEC_TAPS][NLAEC_BINS];
  nlaec_power noise[NLAEC_BINS], input_level[NLAEC_BINS];
  /* A fast gain on the echo estimate, for changes too quick for the taps. */
  nlaec_pair ripple[NLAEC_BINS];
  /* The coherence of the error with the input, which shows that the echo path has changed. */
  nlaec_pair mismatch[NLAEC_BINS / 2];
  float mismatch_chance, echo_level, error_level;
} nlaec_filter;

/* What one frame needs on the stack. */
typedef struct {
  nlaec_complex spectrum[NLAEC_BINS], error[NLAEC_BINS];
  /* The variance of the error: the near end, and the filter's own uncertainty. */
  float innovation[NLAEC_BINS];
  /* From 0 to 1: the share of the mic that is echo, in this frame and of late. */
  float activity, single_talk;
} nlaec_work;

/* The window of input that a tap multiplies. */
static inline const nlaec_value *nlaec_filter_input(const nlaec_filter *filter, int tap) {
  return filter->history + (NLAEC_TAPS - 1 - tap) * NLAEC_FRAME;
}

/* Readies a filter that is all zeros. `path_gain` is the mic's power over the far end's, or 1 if that is unknown. */
void nlaec_filter_start(nlaec_filter *filter, float path_gain);

/* Leaves the branch's output in work->spectrum, and in the rest of `work` what nlaec_filter_adapt needs. */
void nlaec_filter_cancel(nlaec_filter *filter, const nlaec_value *mic, nlaec_work *work);

/* Returns the mismatch that it acted on: how sure it is that the echo path has changed. */
float nlaec_filter_adapt(nlaec_filter *filter, nlaec_work *work, float max_mismatch);

#endif
