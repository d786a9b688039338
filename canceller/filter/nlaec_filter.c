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
  nlaec_analyze(nlaec_analysis_window, filter->history + COUNT(filter->history) - NLAEC_WINDOW - tap * NLAEC_FRAME, spectrum);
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

APART void add_all_taps(const nlaec_filter *restrict filter, nlaec_work *restrict work) {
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

static void scale_estimate(nlaec_work *work, float gain) {
  for (int k = 0; k < NLAEC_BINS && gain != 1; k += LANES) {
    store_pairs(work->output + k, scaled(load_pairs(work->output + k), splat(gain)));
    store(work->precision + k, gain * gain * load(work->precision + k));
  }
}

const nlaec_pair *nlaec_filter_predict(nlaec_filter *filter, const nlaec_mic *mic, nlaec_work *work) {
  const float trust = filter->echo_level / (filter->echo_level + CURVE_TRUST_RATIO * filter->error_level + 1e-9f);
  add_all_taps(filter, work);
  scale_estimate(work, filter->volume.gain);
  for (int i = 0; i < NLAEC_TERM_BINS; i += LANES) store_pairs(work->lost + i, term_bins(work->output, i));
  nlaec_overload_limit(&filter->overload, mic, trust * trust, work->output);
  for (int i = 0; i < NLAEC_TERM_BINS; i += LANES) store_pairs(work->lost + i, minus(load_pairs(work->lost + i), term_bins(work->output, i)));
  scale_estimate(work, nlaec_volume_follow(&filter->volume, work->mic, work->output, filter->noise, work->precision));
  work->volume = filter->volume.gain;
  work->live = !mic->muted;
  return NLAEC_MAIN_TAP < NLAEC_KEPT ? nlaec_filter_input(filter, NLAEC_MAIN_TAP, work->error) : work->error;
}

/* How steadily the error's phase follows the input's, in the even bins. Unrelated signals score about 2. */
static float follow_coherence(nlaec_filter *filter, const nlaec_work *work, const nlaec_pair *input) {
  const float keep = filter->volume.stepped ? 0 : 1 - MISMATCH_RATE;
  lanes coherent = splat(0), incoherent = splat(0);
  for (int i = 0; i < NLAEC_BINS / 2; i += LANES) {
    const bins error = minus(load_pairs_every(work->mic + 2 * i, 2), load_pairs_every(work->output + 2 * i, 2));
    const bins product = times_conjugate(error, load_pairs_every(input + 2 * i, 2));
    const bins phase = scaled(product, inverse_root(power(product) + 1e-14f));
    const bins sum = flush_bins(add_scaled(phase, load_pairs(filter->mismatch + i), splat(keep)));
    store_pairs(filter->mismatch + i, sum);
    coherent = add_power(coherent, sum);
    incoherent = add_power(incoherent, phase);
  }
  filter->mismatch_chance = flush(keep * keep * filter->mismatch_chance + total(incoherent));
  return total(coherent) / (filter->mismatch_chance + 1);
}

/* Leaves the error's powers in `powers`, with each end repeated. */
static void subtract(nlaec_filter *filter, nlaec_work *work, float powers[NLAEC_BINS + 2]) {
  lanes echo_sums = splat(0), error_sums = splat(0);
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const bins echo = load_pairs(work->output + k), error = minus(load_pairs(work->mic + k), echo);
    store_pairs(work->error + k, error);
    store(powers + 1 + k, power(error));
    echo_sums = add_power(echo_sums, echo);
    error_sums += power(error);
  }
  powers[0] = powers[1];
  powers[NLAEC_BINS + 1] = powers[NLAEC_BINS];
  const float echo_sum = total(echo_sums), error_sum = total(error_sums);
  filter->echo_level = smooth(filter->echo_level, echo_sum, ECHO_RATE);
  filter->error_level = smooth(filter->error_level, error_sum, ERROR_RATE);
  work->activity = echo_sum / (echo_sum + error_sum + 1e-9f);
  work->single_talk = filter->echo_level / (filter->echo_level + SINGLE_TALK_RATIO * filter->error_level + 1e-9f);
}

APART void finish(nlaec_filter *filter, nlaec_work *work) {
  float powers[NLAEC_BINS + 2];
  subtract(filter, work, powers);
  const lanes ripple_variance = splat(RIPPLE_VARIANCE * work->single_talk);
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const lanes local = 0.5f * load(powers + k + 1) + 0.25f * (load(powers + k) + load(powers + k + 2));
    const lanes innovation = innovation_of(load(work->precision + k), local, filter->noise + k, work->live);
    store(work->precision + k, over(splat(1), innovation));

    const bins echo = load_pairs(work->output + k), ripple = load_pairs(filter->ripple + k);
    const bins output = minus(load_pairs(work->error + k), times(ripple, echo));
    const lanes gain = over(ripple_variance, mul_add(innovation, ripple_variance, power(echo)));
    store_pairs(filter->ripple + k, flush_bins(scaled(add_scaled(ripple, times_conjugate(output, echo), gain), splat(RIPPLE_KEEP))));
    store_pairs(work->output + k, output);
  }
}

void nlaec_filter_cancel(nlaec_filter *filter, nlaec_work *work, const nlaec_pair *main_input, float max_mismatch) {
  work->mismatch = work->live * clamp(follow_coherence(filter, work, main_input) - MISMATCH_THRESHOLD, 0, max_mismatch);
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    store_powers(filter->input_level + k, smooth_lanes(load_powers(filter->input_level + k), power(load_pairs(main_input + k)), INPUT_RATE));
  }
  finish(filter, work);
}

/* The variance that each bin's main tap gains, so that a filter at zero can learn again. */
APART void reopen(const nlaec_filter *filter, float mismatch, nlaec_power *reopening) {
  lanes level_sums = splat(0);
  for (int k = 0; k < NLAEC_BINS; k += LANES) level_sums += load_powers(filter->input_level + k);
  const float level_floor = 0.03f * total(level_sums) / NLAEC_BINS + 1e-6f;
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const lanes noise = load_powers(filter->noise + k), level = load_powers(filter->input_level + k);
    store_powers(reopening + k, over(REOPENING * mismatch * noise, level + level_floor + 1e-3f * noise) + VARIANCE_FLOOR);
  }
}

INLINE void adapt_taps(nlaec_filter *filter, const nlaec_work *work, const nlaec_power *reopening, int first, int count,
                       const nlaec_pair *const *inputs) {
  const pace frame = pace_of(work);
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const lesson from = lesson_of(frame, load_pairs(work->error + k), load(work->precision + k), load_powers(reopening + k));
    UNROLLED_BY_4 for (int i = 0; i < count; i++) {
      adapt_tap(from, load_pairs(inputs[i] + k), filter->priors[first + i], filter->weights[first + i] + k, filter->variances[first + i] + k);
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
  for (int tap = 0; tap < NLAEC_TAPS && taken != 1; tap++) scale_taps(filter->weights[tap], filter->variances[tap], NLAEC_BINS, taken);
  return taken;
}
