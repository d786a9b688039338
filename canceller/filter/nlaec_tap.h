/* What a filter does with one tap. Private to the library. */
#ifndef NLAEC_TAP_H
#define NLAEC_TAP_H

#include "nlaec_filter.h"
#include "nlaec_math.h"

/* Bin i of those on which the gains are fitted. */
INLINE bins term_bins(const nlaec_pair *spectrum, int i) {
  return load_pairs_every(spectrum + GAIN_FIRST_BIN + GAIN_STEP * i, GAIN_STEP);
}

typedef struct {
  bins echo;
  lanes uncertainty;
} prediction;

INLINE prediction add_tap(prediction sum, bins input, const nlaec_pair *weight, const nlaec_power *variance) {
  return (prediction){add_times(sum.echo, load_pairs(weight), input),
                      mul_add(sum.uncertainty, load_powers(variance), power(input))};
}

/* How much all the bins learn from a frame: the factors of the step and of the precision, and the process noise. */
typedef struct {
  float step, precision, change;
} pace;

INLINE pace pace_of(const nlaec_work *work) {
  const float single_talk = work->single_talk, gain = work->live * work->volume;
  const float change = BASE_CHANGE + SINGLE_TALK_CHANGE * single_talk * single_talk + MISMATCH_CHANGE * work->mismatch;
  return (pace){gain * (1 + SINGLE_TALK_BOOST * single_talk), gain * gain, work->live * change};
}

/* What all the taps of a bin learn from. */
typedef struct {
  bins step;
  lanes precision, reopening, change;
} lesson;

INLINE lesson lesson_of(pace frame, bins error, lanes precision, lanes reopening) {
  return (lesson){scaled(error, frame.step * precision), frame.precision * precision, reopening, splat(frame.change)};
}

INLINE void adapt_tap(lesson from, bins input, float prior, nlaec_pair *weight_at, nlaec_power *variance_at) {
  const lanes variance = load_powers(variance_at);
  const lanes kept = positive(mul_sub(splat(1 - VARIANCE_LEAK), variance * from.precision, power(input)));
  const bins move = scaled(times_conjugate(from.step, input), variance), weight = plus(load_pairs(weight_at), move);
  const lanes grown = mul_add(mul_add(kept * variance, from.reopening, splat(prior)), from.change, power(weight));
  store_pairs(weight_at, weight);
  store_powers(variance_at, mul_add(grown, power(move), splat(MOMENTUM)));
}

/* Makes `count` weights take over a gain. What was sure stays so, but no surer. */
static inline void scale_taps(nlaec_pair *weights, nlaec_power *variances, int count, float gain) {
  for (int i = 0; i < count; i += LANES) {
    store_pairs(weights + i, scaled(load_pairs(weights + i), splat(gain)));
    store_powers(variances + i, larger(gain * gain, 1) * load_powers(variances + i));
  }
}

/* The variance of the error. `local` is its present power, and `noise` the average of that. */
INLINE lanes innovation_of(lanes uncertainty, lanes local, nlaec_power *noise_at, float live) {
  const lanes noise = smooth_lanes(load_powers(noise_at), local, live * NOISE_RATE);
  store_powers(noise_at, noise);
  return mul_add(mul_add(uncertainty + 1e-10f, noise, splat(NOISE_WEIGHT)), local, splat(ONSET_WEIGHT));
}

#endif
