#include "nlaec_mixer.h"

#include "nlaec_math.h"
#include "nlaec_tuning.h"

#if NLAEC_LINEAR_BRANCH
#define BAND_BINS (NLAEC_BINS / NLAEC_BANDS)

static float band_power(const nlaec_complex *spectrum, int first, int count) {
  float sum = 0;
  for (int bin = first; bin < first + count; bin++) sum += power(spectrum[nlaec_slot(bin)]);
  return sum;
}

static float total_power(const nlaec_complex *spectrum) { return band_power(spectrum, 0, NLAEC_BINS); }

/* That no talker is in the way: the errors are small beside the echo, or beside the neural branch's blunder. */
static float certainty(float echo, float linear_error, float neural_error) {
  const float evidence = larger(echo, neural_error - linear_error);
  return evidence / (evidence + SINGLE_TALK_RATIO * smaller(linear_error, neural_error) + 1e-9f);
}

/* The mean square of the mic's coefficient in the stage, or in what it adds to the far end if that is weaker. */
static float mic_share(nlaec_pair *averages, const nlaec_complex *mic, const nlaec_complex *stage,
                       const nlaec_complex *far_end) {
  float sum = 0;
  for (int i = 0; i < NLAEC_LEAK_BINS; i++) {
    const int k = nlaec_slot(4 * i);
    const nlaec_complex added = minus(stage[k], far_end[k]), before = nlaec_load_pair(averages[i]);
    const nlaec_complex weaker = plus(added, scaled(far_end[k], power(added) / (power(added) + power(stage[k]) + 1e-9f)));
    const nlaec_complex now = scaled(times_conjugate(weaker, mic[k]), 1 / (power(mic[k]) + power(weaker) + 1e-9f));
    const nlaec_complex average = {smooth(before.re, now.re, LEAK_RATE), smooth(before.im, now.im, LEAK_RATE)};
    averages[i] = nlaec_store_pair(average);
    sum += power(average);
  }
  return sum / NLAEC_LEAK_BINS;
}

/* Falls to 0 when the network passes on so much of the mic that the filter would distort the talker with it. */
static float trust_in_network(const nlaec_mixer *mixer, const float shares[2]) {
  const float path_gain = 1 + mixer->mic_level / (mixer->far_level + 1e-9f);
  const float harm = (shares[0] - 0.3f * shares[1]) * path_gain * mixer->mic_level / (mixer->error_level + 1e-9f);
  return clamp(2 - 4 * harm, 0, 1);
}

/* Replaces one band of the neural branch's output with the best blend of it and the linear branch's. */
static void mix_band(nlaec_mixer *mixer, int band, const nlaec_complex *linear, nlaec_complex *neural,
                     const float *scales, float echo, float single_talk, float trust) {
  const int first = band * BAND_BINS;
  const float linear_error = band_power(linear, first, BAND_BINS), neural_error = band_power(neural, first, BAND_BINS);
  const float sure = certainty(echo, linear_error, neural_error), rate = MIX_RATE * single_talk * sure;
  float agreement = 0, spread = 0;
  for (int bin = first; bin < first + BAND_BINS; bin++) {
    const int k = nlaec_slot(bin);
    const nlaec_complex difference = minus(linear[k], neural[k]);
    agreement += scales[k] * dot(linear[k], difference);
    spread += scales[k] * (power(difference) + MIX_BIAS * power(linear[k]));
  }
  mixer->agreement[band] = smooth(mixer->agreement[band], smaller(1, MIX_CREDIT * sure) * agreement, rate);
  mixer->spread[band] = smooth(mixer->spread[band], spread, rate);
  const float best = mixer->agreement[band] / (mixer->spread[band] + 1e-9f);
  const float ceiling = smaller(trust, BURST_RATIO * linear_error / (neural_error + 1e-9f));
  const float weight = clamp(best + MIX_MARGIN * (2 * best - 1), 0, ceiling);
  for (int bin = first; bin < first + BAND_BINS; bin++) {
    const int k = nlaec_slot(bin);
    neural[k] = minus(linear[k], scaled(minus(linear[k], neural[k]), weight));
  }
}

float nlaec_mixer_cancel(nlaec_mixer *mixer, nlaec_filter *linear, nlaec_filter *neural, const nlaec_value *mic,
                         nlaec_work *work) {
  /* The mic's spectrum, and then the linear branch's output. */
  nlaec_complex kept[NLAEC_BINS];
  float scales[NLAEC_BINS], echoes[NLAEC_BANDS], shares[2];
  nlaec_analyze(mic, kept);
  for (int past = 0; past < 2; past++) {
    nlaec_analyze(nlaec_filter_input(neural, past * NLAEC_MAIN_TAP), work->error);
    nlaec_analyze(nlaec_filter_input(linear, past * NLAEC_MAIN_TAP), work->spectrum);
    shares[past] = mic_share(mixer->leak[past], kept, work->error, work->spectrum);
  }
  const float mic_power = total_power(kept), far_power = total_power(work->spectrum);

  nlaec_filter_cancel(linear, mic, work);
  for (int k = 0; k < NLAEC_BINS; k++) {
    kept[k] = minus(kept[k], work->spectrum[k]);
    scales[k] = 1 / sqrtf(work->innovation[k]);
  }
  const float echo = total_power(kept), linear_error = total_power(work->spectrum);
  for (int band = 0; band < NLAEC_BANDS; band++) echoes[band] = band_power(kept, band * BAND_BINS, BAND_BINS);
  memcpy(kept, work->spectrum, sizeof kept);
  const float mismatch = nlaec_filter_adapt(linear, work, MAX_MISMATCH);

  nlaec_filter_cancel(neural, mic, work);
  const float single_talk = certainty(echo, linear_error, total_power(work->spectrum));
  const float rate = LEAK_RATE * single_talk * single_talk;
  mixer->mic_level = smooth(mixer->mic_level, mic_power, rate);
  mixer->far_level = smooth(mixer->far_level, far_power, rate);
  mixer->error_level = smooth(mixer->error_level, linear_error, rate);
  const float trust = trust_in_network(mixer, shares);
  for (int band = 0; band < NLAEC_BANDS; band++) {
    mix_band(mixer, band, kept, work->spectrum, scales, echoes[band], single_talk, trust);
  }
  return mismatch;
}
#endif
