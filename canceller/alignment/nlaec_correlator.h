/* Scores each candidate delay by the coherence of the whitened mic with the whitened far end that long ago. */
#ifndef NLAEC_CORRELATOR_H
#define NLAEC_CORRELATOR_H

#include "nlaec_spectrum.h"

#define NLAEC_LAGS ((16 * NLAEC_MAX_DELAY_MS + NLAEC_LAG_STEP - 1) / NLAEC_LAG_STEP + 2)

/* In nlaec_weights.c: the rising half of its window. */
extern const float nlaec_search_window[NLAEC_BINS];

typedef struct {
  /* The far end's whitened spectra, and their running products with the mic's. */
  nlaec_pair spectra[NLAEC_LAGS][NLAEC_DELAY_BANDS], cross[NLAEC_LAGS][NLAEC_DELAY_BANDS];
  /* Unrelated signals score about 1. */
  float chance[NLAEC_LAGS], scores[NLAEC_LAGS];
  float far_levels[NLAEC_DELAY_BANDS], mic_levels[NLAEC_DELAY_BANDS];
  int32_t newest;
} nlaec_correlator;

/* Call every NLAEC_LAG_STEP samples, with the last window of each signal. */
void nlaec_correlate(nlaec_correlator *correlator, const nlaec_value *mic, const nlaec_value *far_end);

/* The mic's power over the far end's, of late. */
float nlaec_path_gain(const nlaec_correlator *correlator);

#endif
