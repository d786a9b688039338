#include "nlaec_terms.h"

#include "nlaec_math.h"

#if NLAEC_HAS_TERMS
/* The far end, or the stage that a term ends with. */
INLINE float sum_to(int term, int16_t far_end, const int32_t stages[NLAEC_STAGES]) {
  return term ? NLAEC_STAGE_STEP * (float)stages[NLAEC_STAGES - NLAEC_TERMS + term] : Q15 * far_end;
}

void nlaec_terms_push(nlaec_terms *terms, const nlaec_filter *linear, const int16_t *far_end, const int32_t *stages,
                      const float *gains, float *input) {
  nlaec_value window[NLAEC_WINDOW];
  nlaec_pair scratch[NLAEC_BINS];
  terms->newest = (terms->newest + NLAEC_TAPS - 1) % NLAEC_TAPS;
  for (int n = 0; n < NLAEC_FRAME; n++) NEWEST(window)[n] = to_value(input[n] = Q15 * far_end[n]);
  for (int term = 0; term < NLAEC_TERMS; term++) {
    const nlaec_pair *spectrum = scratch;
    for (int n = 0; term > 0 && n < NLAEC_FRAME; n++) {
      const int32_t *now = stages + n * NLAEC_STAGES;
      const float added = sum_to(term, far_end[n], now) - sum_to(term - 1, far_end[n], now);
      NEWEST(window)[n] = to_input(added);
      input[n] += gains[term - 1] * added;
    }
    if (term < NLAEC_LINEAR_BRANCH) {
      spectrum = nlaec_filter_input(linear, 0, scratch);
    } else {
      nlaec_value *tail = terms->tails[term - NLAEC_LINEAR_BRANCH];
      memcpy(window, tail, sizeof *terms->tails);
      memcpy(tail, window + NLAEC_FRAME, sizeof *terms->tails);
      nlaec_analyze(nlaec_analysis_window, window, scratch);
    }
    for (int i = 0; i < NLAEC_TERM_BINS; i++)
      terms->spectra[terms->newest][term][i] = spectrum[GAIN_FIRST_BIN + GAIN_STEP * i];
  }
}
#endif
