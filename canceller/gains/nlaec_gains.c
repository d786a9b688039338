#include "nlaec_gains.h"

#include "nlaec_math.h"
#include "nlaec_tuning.h"

#if NLAEC_ADAPTIVE_GAINS
#define SLOT(i) nlaec_slot(2 + 4 * (i))

void nlaec_gains_start(nlaec_gains *gains) {
  for (int i = 0; i < NLAEC_TERMS; i++) gains->solution[i] = 1;
  for (int i = 0; i < NLAEC_STAGES; i++) gains->gains[i] = 1;
}

/* Gauss-Jordan elimination. The system is positive definite, so it needs no pivoting. */
static void solve(nlaec_gains *gains) {
  float system[NLAEC_TERMS][NLAEC_TERMS + 1];
  memcpy(system, gains->normal, sizeof system);
  for (int i = 0; i < NLAEC_TERMS; i++) {
    const float damping = GAIN_DAMPING * system[i][i];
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
  const float overall = larger(gains->solution[0], 0.25f);
  for (int i = 0; i < NLAEC_STAGES; i++) gains->gains[i] = clamp(gains->solution[1 + i] / overall, -MAX_GAIN, MAX_GAIN);
}

void nlaec_gains_update(nlaec_gains *gains, const nlaec_filter *neural, const nlaec_value *mic, nlaec_work *work) {
  const float keep = 1 - GAIN_RATE * work->activity;
  gains->newest = (gains->newest + NLAEC_TAPS - 1) % NLAEC_TAPS;
  for (int term = 0; term < NLAEC_TERMS; term++) {
    nlaec_analyze(gains->windows[term], work->spectrum);
    for (int i = 0; i < NLAEC_GAIN_BINS; i++) {
      gains->spectra[gains->newest][i][term] = nlaec_store_pair(work->spectrum[SLOT(i)]);
    }
    for (int j = 0; j <= NLAEC_TERMS; j++) gains->normal[term][j] = flush(keep * gains->normal[term][j]);
  }
  nlaec_analyze(mic, work->spectrum);

  for (int i = 0; i < NLAEC_GAIN_BINS; i++) {
    /* Each term through the filter, and then the mic. */
    nlaec_complex terms[NLAEC_TERMS + 1] = {{0, 0}};
    const float precision = 1 / work->innovation[SLOT(i)];
    for (int tap = 0; tap < NLAEC_TAPS; tap++) {
      const nlaec_complex weight = nlaec_load_pair(neural->weights[tap][SLOT(i)]);
      const nlaec_pair *inputs = gains->spectra[(gains->newest + tap) % NLAEC_TAPS][i];
      for (int j = 0; j < NLAEC_TERMS; j++) terms[j] = plus(terms[j], times(weight, nlaec_load_pair(inputs[j])));
    }
    terms[NLAEC_TERMS] = work->spectrum[SLOT(i)];
    for (int term = 0; term < NLAEC_TERMS; term++) {
      for (int j = 0; j <= NLAEC_TERMS; j++) gains->normal[term][j] += precision * dot(terms[term], terms[j]);
    }
  }
  solve(gains);
}
#endif
