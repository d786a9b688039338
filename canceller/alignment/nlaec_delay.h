/* Finds the delay of the echo's first path, and delays the far end to match. */
#ifndef NLAEC_DELAY_H
#define NLAEC_DELAY_H

#include "nlaec_correlator.h"

#define NLAEC_LINE (NLAEC_LAGS * NLAEC_LAG_STEP)

typedef struct {
  nlaec_correlator correlator;
  /* Of the scores, while no echo is found. A weak one shows in these. */
  float averages[NLAEC_LAGS];
  int16_t line[NLAEC_LINE], mic[NLAEC_WINDOW];
  int32_t line_end;
  float votes;
  /* The likeliest delay at the last update, and its score. */
  int32_t candidate;
  float score;
  /* Negative until an echo is found. */
  int32_t samples;
  int32_t is_fixed;
} nlaec_delay;

/* Takes in a frame. Returns whether the delay has changed. */
int nlaec_delay_update(nlaec_delay *delay, const int16_t *mic, const int16_t *far_end);

/* The far end's window of samples that ends `age` before the newest, or as near that as the line reaches. */
void nlaec_delay_window(const nlaec_delay *delay, int32_t age, nlaec_value *window);

/* The far end's sample `age` before the newest. */
static inline int16_t nlaec_delay_read(const nlaec_delay *delay, int32_t age) {
  return delay->line[(delay->line_end + NLAEC_LINE - 1 - age) % NLAEC_LINE];
}

#endif
