/* The filter's input, and the two loops over its taps that take most of its time. */
#include "nlaec_tap.h"

void nlaec_filter_start(nlaec_filter *filter, float doubt) {
  /* A longer filter is for a more reverberant room. The logarithm of PRIOR_DECAY is small enough for this series. */
  const float x = logarithm(PRIOR_DECAY) * PRIOR_TAPS / NLAEC_TAPS;
  const float decay = NLAEC_TAPS > PRIOR_TAPS ? 1 + x * (1 + x / 2 * (1 + x / 3 * (1 + x / 4))) : PRIOR_DECAY;
  filter->volume.gain = 1;
  for (int tap = 0; tap < NLAEC_TAPS; tap++) {
    float prior = 1;
    for (int i = tap; i < NLAEC_MAIN_TAP - 1; i++) prior *= PRIOR_RISE;
    for (int i = NLAEC_MAIN_TAP; i < tap; i++) prior *= decay;
    const nlaec_power variance = to_power(doubt * prior);
    filter->priors[tap] = prior;
    for (int k = 0; k < NLAEC_BINS; k++) filter->variances[tap][k] = variance;
  }
}

static void transform_tap(const nlaec_filter *filter, int tap, nlaec_pair *spectrum) {
  nlaec_analyze(nlaec_analysis_window, filter->history + COUNT(filter->history) - NLAEC_WINDOW - tap * NLAEC_FRAME,
                spectrum);
}

void nlaec_filter_push(nlaec_filter *filter) {
#if NLAEC_KEPT
  filter->newest = (filter->newest + NLAEC_KEPT - 1) % NLAEC_KEPT;
  transform_tap(filter, 0, filter->spectra[filter->newest]);
#else
  (void)filter;
#endif
}

const nlaec_pair *nlaec_filter_input(const nlaec_filter *filter, int tap, nlaec_pair *scratch) {
#if NLAEC_KEPT
  if (NLAEC_KEPT == NLAEC_TAPS || tap < NLAEC_KEPT) return filter->spectra[(filter->newest + tap) % NLAEC_KEPT];
#endif
  transform_tap(filter, tap, scratch);
  return scratch;
}

/* Adds `count` taps to the estimate. Taking the kept ones together leaves a bin's sums in registers. */
INLINE void add_taps(const nlaec_filter *filter, nlaec_work *work, int first, int count, const nlaec_pair *const *inputs,
                     int goes_on) {
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    prediction sum = {no_bins(), splat(0)};
    if (goes_on) sum = (prediction){load_pairs(work->output + k), load(work->precision + k)};
    UNROLLED_BY_4 for (int i = 0; i < count; i++) {
      sum = add_tap(sum, load_pairs(inputs[i] + k), filter->weights[first + i] + k, filter->variances[first + i] + k);
    }
    store_pairs(work->output + k, sum.echo);
    store(work->precision + k, sum.uncertainty);
  }
}

void nlaec_filter_sum(const nlaec_filter *restrict filter, nlaec_work *restrict work) {
  const nlaec_pair *inputs[NLAEC_KEPT + 1];
  for (int tap = 0; tap < NLAEC_KEPT; tap++) inputs[tap] = nlaec_filter_input(filter, tap, NULL);
  add_taps(filter, work, 0, NLAEC_KEPT, inputs, 0);
  for (int done = NLAEC_KEPT; done < NLAEC_TAPS; done++) {
    /* If the main tap's spectrum must be made, it is made last, and so stays. */
    const int swaps = NLAEC_MAIN_TAP >= NLAEC_KEPT && (done == NLAEC_MAIN_TAP || done == NLAEC_TAPS - 1);
    const int tap = swaps ? NLAEC_MAIN_TAP + NLAEC_TAPS - 1 - done : done;
    const nlaec_pair *input = work->error;
    transform_tap(filter, tap, work->error);
    add_taps(filter, work, tap, 1, &input, 1);
  }
}

/* The variance that each bin's main tap gains, so that a filter at zero can learn again. */
APART void reopen(const nlaec_filter *filter, float mismatch, nlaec_power *reopening) {
  lanes level_sums = splat(0);
  for (int k = 0; k < NLAEC_BINS; k += LANES) level_sums += load_powers(filter->input_level + k);
  const float level_floor = INPUT_FLOOR * total(level_sums) / NLAEC_BINS + 1e-6f;
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const lanes noise = load_powers(filter->noise + k), level = load_powers(filter->input_level + k);
    store_powers(reopening + k, over(REOPENING * mismatch * noise, level + level_floor + INPUT_NOISE_FLOOR * noise) + VARIANCE_FLOOR);
  }
}

INLINE void adapt_taps(nlaec_filter *filter, const nlaec_work *work, const nlaec_power *reopening, int first, int count,
                       const nlaec_pair *const *inputs) {
  const pace frame = pace_of(work);
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const lesson from =
        lesson_of(frame, load_pairs(work->error + k), load(work->precision + k), load_powers(reopening + k));
    UNROLLED_BY_4 for (int i = 0; i < count; i++) {
      adapt_tap(from, load_pairs(inputs[i] + k), filter->priors[first + i], filter->weights[first + i] + k,
                filter->variances[first + i] + k);
    }
  }
}

APART void adapt_kept(nlaec_filter *restrict filter, const nlaec_work *work, const nlaec_power *reopening) {
  const nlaec_pair *inputs[NLAEC_KEPT + 1];
  for (int tap = 0; tap < NLAEC_KEPT; tap++) inputs[tap] = nlaec_filter_input(filter, tap, NULL);
  adapt_taps(filter, work, reopening, 0, NLAEC_KEPT, inputs);
}

APART void adapt_one(nlaec_filter *restrict filter, const nlaec_work *work, const nlaec_power *reopening, int tap,
                     const nlaec_pair *input) {
  adapt_taps(filter, work, reopening, tap, 1, &input);
}

float nlaec_filter_adapt(nlaec_filter *restrict filter, nlaec_work *restrict work) {
  nlaec_power reopening[NLAEC_BINS];
  reopen(filter, work->mismatch, reopening);
  for (int i = 0; i < NLAEC_TERM_BINS; i++) work->reopening[i] = reopening[GAIN_FIRST_BIN + GAIN_STEP * i];
  if (NLAEC_KEPT) adapt_kept(filter, work, reopening);
  for (int tap = NLAEC_KEPT; tap < NLAEC_TAPS; tap++) {
    transform_tap(filter, tap, work->output);
    adapt_one(filter, work, reopening, tap, work->output);
  }
  const float taken = nlaec_volume_settle(&filter->volume, work->mismatch);
  for (int tap = 0; tap < NLAEC_TAPS && taken != 1; tap++)
    scale_taps(filter->weights[tap], filter->variances[tap], NLAEC_BINS, taken);
  return taken;
}
