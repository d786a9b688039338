#include "nlaec_gains.h"

#include "nlaec_tap.h"

void nlaec_gains_start(nlaec_gains *gains) {
  for (int i = 0; i < COUNT(gains->solution); i++) gains->solution[i] = 1;
  for (int i = 0; i < COUNT(gains->gains); i++) gains->gains[i] = 1;
}

#if NLAEC_ADAPTIVE_GAINS
/* Where the terms' bins are in the filter. */
#define FIRST (NLAEC_LINEAR_BRANCH ? GAIN_FIRST_BIN : 0)
#define STEP (NLAEC_LINEAR_BRANCH ? GAIN_STEP : 1)
#define TAP_BINS (NLAEC_LINEAR_BRANCH ? NLAEC_BINS : NLAEC_TERM_BINS)

/* Gauss-Jordan elimination. The system is positive definite, so it needs no pivoting. */
static void solve(nlaec_gains *gains) {
  float system[NLAEC_TERMS][NLAEC_TERMS + 1];
  for (int i = 0; i < NLAEC_TERMS; i++) {
    const float damping = GAIN_DAMPING * gains->normal[i][i];
    for (int j = 0; j <= NLAEC_TERMS; j++) system[i][j] = j < i ? gains->normal[j][i] : gains->normal[i][j];
    system[i][i] += GAIN_PRIOR + damping;
    system[i][NLAEC_TERMS] += GAIN_PRIOR + damping * gains->solution[i];
  }
  for (int pivot = 0; pivot < NLAEC_TERMS; pivot++) {
    for (int i = 0; i < NLAEC_TERMS; i++) {
      if (i == pivot) continue;
      const float factor = system[i][pivot] / system[pivot][pivot];
      for (int j = pivot; j <= NLAEC_TERMS; j++) system[i][j] -= factor * system[pivot][j];
    }
  }
  for (int i = 0; i < NLAEC_TERMS; i++) gains->solution[i] = system[i][NLAEC_TERMS] / system[i][i];
  const float overall = larger(gains->solution[0], MIN_FAR_GAIN);
  for (int i = 0; i < NLAEC_STAGES; i++) gains->gains[i] = clamp(gains->solution[1 + i] / overall, -MAX_GAIN, MAX_GAIN);
}

void nlaec_gains_update(nlaec_gains *gains, const nlaec_terms *terms, const nlaec_pair *weights, const float *precision,
                        float volume, const nlaec_work *work) {
  const float keep = 1 - GAIN_RATE * work->activity;
  for (int i = 0; i < NLAEC_TERMS; i++) {
    for (int j = i; j <= NLAEC_TERMS; j++) gains->normal[i][j] = flush(keep * gains->normal[i][j]);
  }
  for (int bin = 0; bin < NLAEC_TERM_BINS; bin += LANES) {
    /* Each term through the filter, and then the mic. */
    bins columns[NLAEC_TERMS + 1];
    UNROLLED for (int i = 0; i < NLAEC_TERMS; i++) columns[i] = no_bins();
    for (int tap = 0; tap < NLAEC_TAPS; tap++) {
      const bins weight = load_pairs_every(weights + tap * TAP_BINS + FIRST + STEP * bin, STEP);
      const nlaec_pair *inputs = nlaec_terms_at(terms, tap) + bin;
      UNROLLED for (int i = 0; i < NLAEC_TERMS; i++) {
        columns[i] = add_times(columns[i], weight, load_pairs(inputs + i * NLAEC_TERM_BINS));
      }
    }
    UNROLLED for (int i = 0; i < NLAEC_TERMS; i++) columns[i] = scaled(columns[i], splat(volume));
    columns[NLAEC_TERMS] = term_bins(work->mic, bin);
    /* What the overload takes away counts as noise. */
    const lanes sure = load_every(precision + FIRST + STEP * bin, STEP);
    const lanes weight = over(sure, mul_add(splat(1), sure, power(load_pairs(work->lost + bin))));
    UNROLLED for (int i = 0; i < NLAEC_TERMS; i++) {
      const bins row = scaled(columns[i], weight);
      UNROLLED for (int j = i; j <= NLAEC_TERMS; j++) gains->normal[i][j] += total(dot(row, columns[j]));
    }
  }
  solve(gains);
}
#endif
