#include "nlaec_correlator.h"

#include "nlaec_math.h"

#if NLAEC_MAX_DELAY_MS
/* Keeps the phase alone, except that pauses count for little. */
static void whiten(const nlaec_value *window, float *levels, nlaec_pair *out) {
  nlaec_pair spectrum[NLAEC_BINS];
  nlaec_analyze(nlaec_search_window, window, spectrum);
  for (int i = 0; i < DELAY_BANDS; i += LANES) {
    const bins z = load_pairs_every(spectrum + DELAY_FIRST_BIN + 2 * i, 2);
    const lanes level = smooth_lanes(load(levels + i), power(z), DELAY_LEVEL_RATE);
    store(levels + i, level);
    store_pairs(out + i, scaled(z, inverse_root(power(z) + DELAY_FLOOR * level + 1e-8f)));
  }
}

void nlaec_correlate(nlaec_correlator *correlator, const nlaec_value *mic_window, const nlaec_value *far_window) {
  nlaec_pair mic[DELAY_BANDS];
  correlator->newest = (correlator->newest + NLAEC_LAGS - 1) % NLAEC_LAGS;
  whiten(far_window, correlator->far_levels, correlator->spectra[correlator->newest]);
  whiten(mic_window, correlator->mic_levels, mic);
  for (int lag = 0; lag < NLAEC_LAGS; lag++) {
    const nlaec_pair *far_end = correlator->spectra[(correlator->newest + lag) % NLAEC_LAGS];
    lanes coherent = splat(0), incoherent = splat(0);
    for (int i = 0; i < DELAY_BANDS; i += LANES) {
      const bins product = times_conjugate(load_pairs(mic + i), load_pairs(far_end + i));
      const bins sum = flush_bins(add_scaled(product, load_pairs(correlator->cross[lag] + i), splat(DELAY_KEEP)));
      store_pairs(correlator->cross[lag] + i, sum);
      coherent = add_power(coherent, sum);
      incoherent = add_power(incoherent, product);
    }
    correlator->chance[lag] = flush(DELAY_KEEP * DELAY_KEEP * correlator->chance[lag] + total(incoherent));
    correlator->scores[lag] = total(coherent) / (correlator->chance[lag] + 1);
  }
}

float nlaec_path_gain(const nlaec_correlator *correlator) {
  float mic = 0, far_end = 1e-12f;
  for (int i = 0; i < DELAY_BANDS; i++) {
    mic += correlator->mic_levels[i];
    far_end += correlator->far_levels[i];
  }
  return mic / far_end;
}
#endif
