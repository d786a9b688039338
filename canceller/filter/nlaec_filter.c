#include "nlaec_filter.h"

#include "nlaec_math.h"
#include "nlaec_tuning.h"

/* The share of the echo that a tap is expected to hold. */
static float prior_of(int tap) {
  float prior = 1;
  for (int i = tap; i < NLAEC_MAIN_TAP - 1; i++) prior *= PRIOR_RISE;
  for (int i = NLAEC_MAIN_TAP; i < tap; i++) prior *= PRIOR_DECAY;
  return prior;
}

void nlaec_filter_start(nlaec_filter *filter, float path_gain) {
  /* Too much doubt about a faint echo would take many seconds to settle. */
  const float doubt = INITIAL_VARIANCE * clamp(100 * path_gain, 1e-6f, 1);
  for (int tap = 0; tap < NLAEC_TAPS; tap++) {
    const nlaec_power variance = nlaec_store_power(doubt * prior_of(tap));
    for (int k = 0; k < NLAEC_BINS; k++) filter->variances[tap][k] = variance;
  }
}

/* Leaves the echo estimate in work->spectrum, the error in work->error and the uncertainty in work->innovation. */
static void predict(nlaec_filter *filter, const nlaec_value *mic, nlaec_work *work) {
  float echo_sum = 0, error_sum = 0;
  memset(work, 0, sizeof *work);
  for (int tap = 0; tap < NLAEC_TAPS; tap++) {
    nlaec_analyze(nlaec_filter_input(filter, tap), work->error);
    for (int k = 0; k < NLAEC_BINS; k++) {
      const nlaec_complex input = work->error[k];
      work->spectrum[k] = plus(work->spectrum[k], times(nlaec_load_pair(filter->weights[tap][k]), input));
      work->innovation[k] += nlaec_load_power(filter->variances[tap][k]) * power(input);
    }
  }
  nlaec_analyze(mic, work->error);
  for (int k = 0; k < NLAEC_BINS; k++) {
    work->error[k] = minus(work->error[k], work->spectrum[k]);
    echo_sum += power(work->spectrum[k]);
    error_sum += power(work->error[k]);
  }
  filter->echo_level = smooth(filter->echo_level, echo_sum, ECHO_RATE);
  filter->error_level = smooth(filter->error_level, error_sum, ERROR_RATE);
  work->activity = echo_sum / (echo_sum + error_sum + 1e-9f);
  work->single_talk = filter->echo_level / (filter->echo_level + SINGLE_TALK_RATIO * filter->error_level + 1e-9f);
}

void nlaec_filter_cancel(nlaec_filter *filter, const nlaec_value *mic, nlaec_work *work) {
  predict(filter, mic, work);
  const float ripple_variance = RIPPLE_VARIANCE * work->single_talk;
  float below = power(work->error[0]), here = below;
  for (int bin = 0; bin < NLAEC_BINS; bin++) {
    const int k = nlaec_slot(bin);
    const float above = bin + 1 < NLAEC_BINS ? power(work->error[nlaec_slot(bin + 1)]) : here;
    const float local = 0.5f * here + 0.25f * (below + above);
    const float noise = smooth(nlaec_load_power(filter->noise[k]), local, NOISE_RATE);
    filter->noise[k] = nlaec_store_power(noise);
    work->innovation[k] += NOISE_WEIGHT * noise + ONSET_WEIGHT * local + 1e-10f;
    below = here;
    here = above;

    const nlaec_complex echo = work->spectrum[k], ripple = nlaec_load_pair(filter->ripple[k]);
    const nlaec_complex output = minus(work->error[k], times(ripple, echo));
    const float gain = ripple_variance / (work->innovation[k] + ripple_variance * power(echo));
    const nlaec_complex followed = plus(ripple, scaled(times_conjugate(output, echo), gain));
    filter->ripple[k] = nlaec_store_pair(flush_complex(scaled(followed, RIPPLE_KEEP)));
    work->spectrum[k] = output;
  }
}

/* How steadily the error's phase follows the input's, in the even bins. Unrelated signals score about 2. */
static float follow_coherence(nlaec_filter *filter, const nlaec_complex *error, const nlaec_complex *input) {
  const float keep = 1 - MISMATCH_RATE;
  float coherent = 0, incoherent = 0;
  for (int k = 0; k < NLAEC_BINS / 2; k++) {
    const nlaec_complex product = times_conjugate(error[k], input[k]);
    const nlaec_complex phase = scaled(product, 1 / sqrtf(power(product) + 1e-14f));
    const nlaec_complex sum = flush_complex(plus(scaled(nlaec_load_pair(filter->mismatch[k]), keep), phase));
    filter->mismatch[k] = nlaec_store_pair(sum);
    coherent += power(sum);
    incoherent += power(phase);
  }
  filter->mismatch_chance = flush(keep * keep * filter->mismatch_chance + incoherent);
  return coherent / (filter->mismatch_chance + 1);
}

float nlaec_filter_adapt(nlaec_filter *filter, nlaec_work *work, float max_mismatch) {
  float level_sum = 0;
  nlaec_analyze(nlaec_filter_input(filter, NLAEC_MAIN_TAP), work->spectrum);
  for (int k = 0; k < NLAEC_BINS; k++) {
    const float level = smooth(nlaec_load_power(filter->input_level[k]), power(work->spectrum[k]), INPUT_RATE);
    filter->input_level[k] = nlaec_store_power(level);
    level_sum += level;
  }
  const float coherence = follow_coherence(filter, work->error, work->spectrum);
  const float mismatch = clamp(coherence - MISMATCH_THRESHOLD, 0, max_mismatch);
  const float level_floor = 0.03f * level_sum / NLAEC_BINS + 1e-6f;
  const float boost = 1 + SINGLE_TALK_BOOST * work->single_talk;
  const float change =
      BASE_CHANGE + SINGLE_TALK_CHANGE * work->single_talk * work->single_talk + MISMATCH_CHANGE * mismatch;

  for (int tap = 0; tap < NLAEC_TAPS; tap++) {
    const float prior = prior_of(tap);
    nlaec_analyze(nlaec_filter_input(filter, tap), work->spectrum);
    for (int k = 0; k < NLAEC_BINS; k++) {
      const nlaec_complex input = work->spectrum[k];
      const float variance = nlaec_load_power(filter->variances[tap][k]), step = variance / work->innovation[k];
      const nlaec_complex move = scaled(times_conjugate(work->error[k], input), boost * step);
      const nlaec_complex weight = plus(nlaec_load_pair(filter->weights[tap][k]), move);
      const float noise = nlaec_load_power(filter->noise[k]);
      const float reopening =
          REOPENING * mismatch * noise / (nlaec_load_power(filter->input_level[k]) + level_floor + 1e-3f * noise);
      const float grown = change * power(weight) + MOMENTUM * power(move) + prior * (VARIANCE_FLOOR + reopening);
      filter->weights[tap][k] = nlaec_store_pair(weight);
      const float kept = larger(0, 1 - VARIANCE_LEAK - step * power(input));
      filter->variances[tap][k] = nlaec_store_power(grown + kept * variance);
    }
  }
  return mismatch;
}
