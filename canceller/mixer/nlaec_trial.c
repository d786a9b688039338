#include "nlaec_trial.h"

#include "nlaec_tap.h"

#if !NLAEC_LINEAR_BRANCH
/* A second of single talk. Each change of input unsettles the real filter, so a quicker verdict leaves more echo. */
#define TRIAL_RATE 0.004f
/* The network is taken when it leaves this share of the linear probe's error, and dropped when it leaves as much. */
#define TRIAL_MARGIN 0.9f

void nlaec_trial_start(nlaec_trial *trial, const nlaec_filter *filter) {
  for (int tap = 0; tap < NLAEC_TAPS; tap++)
    memcpy(trial->linear.variances[tap], filter->variances[tap], sizeof *trial->linear.variances);
  trial->neural = trial->linear;
}

/* The far end plus `added` of the other terms. */
INLINE bins input_of(const nlaec_pair *terms, const float *gains, int added) {
  bins input = load_pairs(terms);
  for (int i = 0; i < added; i++)
    input = add_scaled(input, load_pairs(terms + (1 + i) * NLAEC_TERM_BINS), splat(gains[i]));
  return input;
}

/* Cancels and adapts at the real filter's pace. Returns the error's power. */
static float run_probe(nlaec_probe *probe, const nlaec_filter *filter, const nlaec_terms *terms, const float *gains,
                       int added, float taken, nlaec_work *work) {
  lanes error_sums = splat(0);
  for (int i = 0; i < NLAEC_TERM_BINS; i += LANES) {
    prediction sum = {no_bins(), splat(0)};
    for (int tap = 0; tap < NLAEC_TAPS; tap++) {
      const bins input = input_of(nlaec_terms_at(terms, tap) + i, gains, added);
      sum = add_tap(sum, input, probe->weights[tap] + i, probe->variances[tap] + i);
    }
    const bins error =
        add_scaled(term_bins(work->mic, i), sum.echo, splat(-work->volume));
    const lanes precision = over(splat(1), innovation_of(work->volume * work->volume * sum.uncertainty, power(error),
                                                         probe->noise + i, work->live));
    const lesson from = lesson_of(pace_of(work), error, precision, load_powers(work->reopening + i));
    for (int tap = 0; tap < NLAEC_TAPS; tap++) {
      const bins input = input_of(nlaec_terms_at(terms, tap) + i, gains, added);
      adapt_tap(from, input, filter->priors[tap], probe->weights[tap] + i, probe->variances[tap] + i);
    }
    store(work->precision + i, precision);
    error_sums = add_power(error_sums, error);
  }
  for (int tap = 0; tap < NLAEC_TAPS && taken != 1; tap++)
    scale_taps(probe->weights[tap], probe->variances[tap], NLAEC_TERM_BINS, taken);
  return total(error_sums);
}

void nlaec_trial_update(nlaec_trial *trial, const nlaec_filter *filter, const nlaec_terms *terms, const float *gains,
                        float taken, nlaec_work *work) {
  const float linear_error = run_probe(&trial->linear, filter, terms, gains, 0, taken, work);
  const float neural_error = run_probe(&trial->neural, filter, terms, gains, NLAEC_TERMS - 1, taken, work);
  const float rate = TRIAL_RATE * work->live * work->single_talk;
  /* Loud frames hold the distortion, but at full weight the first ones, before anything is learned, would decide. */
  const float weight = 1 / sqrtf(linear_error + neural_error + 1e-12f);
  trial->linear.error_level = smooth(trial->linear.error_level, weight * linear_error, rate);
  trial->neural.error_level = smooth(trial->neural.error_level, weight * neural_error, rate);
  trial->uses_network = trial->neural.error_level < (trial->uses_network ? 1 : TRIAL_MARGIN) * trial->linear.error_level;
}
#endif
