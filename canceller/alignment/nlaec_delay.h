/* Finds the delay of the echo's first path, and delays the far end to match. */
#ifndef NLAEC_DELAY_H
#define NLAEC_DELAY_H

#include "nlaec_spectrum.h"

/* Samples between the search's updates, and between the delays that it scores. */
#define NLAEC_LAG_STEP 128
#define NLAEC_LAGS ((16 * NLAEC_MAX_DELAY_MS + NLAEC_LAG_STEP - 1) / NLAEC_LAG_STEP + 2)
#define NLAEC_LINE (NLAEC_LAGS * NLAEC_LAG_STEP)
#define NLAEC_DELAY_BINS 32

typedef struct {
  /* The far end's whitened spectra, and their running products with the mic's. */
  nlaec_pair spectra[NLAEC_LAGS][NLAEC_DELAY_BINS], cross[NLAEC_LAGS][NLAEC_DELAY_BINS];
  float chance[NLAEC_LAGS], scores[NLAEC_LAGS];
  float far_levels[NLAEC_DELAY_BINS], mic_levels[NLAEC_DELAY_BINS];
  int16_t line[NLAEC_LINE], mic[NLAEC_WINDOW];
  int32_t line_end, newest, candidate, votes;
  /* Negative until an echo is found. */
  int32_t samples;
  int32_t is_fixed;
} nlaec_delay;

/* Takes in a frame. Returns whether the delay has changed. */
int nlaec_delay_update(nlaec_delay *delay, const int16_t *mic, const int16_t *far_end);

/* The mic's power over the far end's, of late. */
float nlaec_delay_path_gain(const nlaec_delay *delay);

/* The far end's sample `age` before the newest. */
static inline int16_t nlaec_delay_read(const nlaec_delay *delay, int32_t age) {
  return delay->line[(delay->line_end + NLAEC_LINE - 1 - age) % NLAEC_LINE];
}

#endif
