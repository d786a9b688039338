#include "nlaec_tap.h"

static void scale_estimate(nlaec_work *work, float gain) {
  for (int k = 0; k < NLAEC_BINS && gain != 1; k += LANES) {
    store_pairs(work->output + k, scaled(load_pairs(work->output + k), splat(gain)));
    store(work->precision + k, gain * gain * load(work->precision + k));
  }
}

const nlaec_pair *nlaec_filter_predict(nlaec_filter *filter, const nlaec_mic *mic, nlaec_work *work) {
  const float trust = filter->echo_level / (filter->echo_level + CURVE_TRUST_RATIO * filter->error_level + 1e-9f);
  nlaec_filter_sum(filter, work);
  scale_estimate(work, filter->volume.gain);
  for (int i = 0; i < NLAEC_TERM_BINS; i += LANES) store_pairs(work->lost + i, term_bins(work->output, i));
  nlaec_overload_limit(&filter->overload, mic, trust * trust, work->output);
  for (int i = 0; i < NLAEC_TERM_BINS; i += LANES)
    store_pairs(work->lost + i, minus(load_pairs(work->lost + i), term_bins(work->output, i)));
  scale_estimate(work, nlaec_volume_follow(&filter->volume, work->mic, work->output, filter->noise, work->precision));
  work->volume = filter->volume.gain;
  work->live = !mic->is_muted;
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

/* Leaves the error's powers and the error less the ripple, both with each end repeated. */
static void subtract(nlaec_filter *filter, nlaec_work *work, float *powers, nlaec_pair *outputs) {
  lanes echo_sums = splat(0), error_sums = splat(0);
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const bins echo = load_pairs(work->output + k), error = minus(load_pairs(work->mic + k), echo);
    store_pairs(work->error + k, error);
    store(powers + 1 + k, power(error));
    store_pairs(outputs + 1 + k, minus(error, times(load_pairs(filter->ripple + k), echo)));
    echo_sums = add_power(echo_sums, echo);
    error_sums += power(error);
  }
  powers[0] = powers[1], outputs[0] = outputs[1];
  powers[NLAEC_BINS + 1] = powers[NLAEC_BINS], outputs[NLAEC_BINS + 1] = outputs[NLAEC_BINS];
  const float echo_sum = total(echo_sums), error_sum = total(error_sums);
  filter->echo_level = smooth(filter->echo_level, echo_sum, ECHO_RATE);
  filter->error_level = smooth(filter->error_level, error_sum, ERROR_RATE);
  work->activity = echo_sum / (echo_sum + error_sum + 1e-9f);
  work->single_talk = filter->echo_level / (filter->echo_level + SINGLE_TALK_RATIO * filter->error_level + 1e-9f);
}

/* Turns work->output from the echo estimate into the output. */
APART void finish(nlaec_filter *filter, nlaec_work *work) {
  float powers[NLAEC_BINS + 2];
  nlaec_pair outputs[NLAEC_BINS + 2];
  subtract(filter, work, powers, outputs);
  const lanes ripple_variance = splat(RIPPLE_VARIANCE * work->single_talk);
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const lanes local = 0.5f * load(powers + k + 1) + 0.25f * (load(powers + k) + load(powers + k + 2));
    const lanes innovation = innovation_of(load(work->precision + k), local, filter->noise + k, work->live);
    store(work->precision + k, over(splat(1), innovation));

    const bins echo = load_pairs(work->output + k);
    const bins neighbours = plus(load_pairs(outputs + k), load_pairs(outputs + k + 2));
    const bins twice_windowed = add_scaled(load_pairs(outputs + k + 1), neighbours, splat(-0.5f));
    const lanes half_gain = over(0.5f * ripple_variance, mul_add(innovation, ripple_variance, power(echo)));
    const bins ripple = add_scaled(load_pairs(filter->ripple + k), times_conjugate(twice_windowed, echo), half_gain);
    store_pairs(filter->ripple + k, flush_bins(scaled(ripple, splat(RIPPLE_KEEP))));
  }
  memcpy(work->output, outputs + 1, sizeof work->output);
}

void nlaec_filter_cancel(nlaec_filter *filter, nlaec_work *work, const nlaec_pair *main_input, float max_mismatch) {
  work->mismatch = work->live * clamp(follow_coherence(filter, work, main_input) - MISMATCH_THRESHOLD, 0, max_mismatch);
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    store_powers(filter->input_level + k,
                 smooth_lanes(load_powers(filter->input_level + k), power(load_pairs(main_input + k)), INPUT_RATE));
  }
  finish(filter, work);
}
