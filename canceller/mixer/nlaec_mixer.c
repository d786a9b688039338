#include "nlaec_mixer.h"

#include "nlaec_math.h"

#if NLAEC_LINEAR_BRANCH
#define BAND_BINS (NLAEC_BINS / MIX_BANDS)

/* The mean square of the mic's coefficient in the stage, or in what it adds to the far end if that is weaker. */
static float mic_share(nlaec_pair *averages, const nlaec_pair *mics, const nlaec_pair *stages,
                       const nlaec_pair *far_ends) {
  lanes sum = splat(0);
  for (int k = 0; k < NLAEC_BINS; k += LEAK_STEP * LANES, averages += LANES) {
    const bins mic = load_pairs_every(mics + k, LEAK_STEP), stage = load_pairs_every(stages + k, LEAK_STEP);
    const bins far_end = load_pairs_every(far_ends + k, LEAK_STEP), added = minus(stage, far_end);
    const bins weaker = add_scaled(added, far_end, over(power(added), add_power(power(added), stage) + 1e-9f));
    const bins now = scaled(times_conjugate(weaker, mic), over(splat(1), add_power(power(mic), weaker) + 1e-9f));
    const bins before = load_pairs(averages),
               average = flush_bins(add_scaled(before, minus(now, before), splat(LEAK_RATE)));
    store_pairs(averages, average);
    sum = add_power(sum, average);
  }
  return total(sum) / (NLAEC_BINS / LEAK_STEP);
}

void nlaec_mixer_listen(nlaec_mixer *mixer, const nlaec_filter *linear, const nlaec_filter *neural, nlaec_work *work,
                        nlaec_rival *rival) {
  const nlaec_pair *far_end = NULL;
  float shares[2];
  for (int past = 0; past < 2; past++) {
    far_end = nlaec_filter_input(linear, past * NLAEC_MAIN_TAP, work->output);
    shares[past] = mic_share(mixer->leak[past], work->mic,
                             nlaec_filter_input(neural, past * NLAEC_MAIN_TAP, work->error), far_end);
  }
  rival->far_power = total_power(far_end, NLAEC_BINS);
  rival->leaked = shares[0] - LEAK_ECHO_SHARE * shares[1];
}

void nlaec_mixer_keep(const nlaec_work *work, nlaec_rival *rival) {
  memcpy(rival->output, work->output, sizeof rival->output);
  for (int k = 0; k < NLAEC_BINS; k += LANES) store_powers(rival->scales + k, root(load(work->precision + k)));
}

typedef struct {
  float echo, linear_error, neural_error, agreement, spread;
} band_sums;

static band_sums sums_of(const nlaec_rival *rival, const nlaec_work *work, int first) {
  lanes echo = splat(0), linear_error = echo, neural_error = echo, agreement = echo, spread = echo;
  for (int k = first; k < first + BAND_BINS; k += LANES) {
    const bins linear = load_pairs(rival->output + k), neural = load_pairs(work->output + k),
               difference = minus(linear, neural);
    const lanes scale = load_powers(rival->scales + k);
    agreement = mul_add(agreement, scale, dot(linear, difference));
    spread = mul_add(spread, scale, add_power(MIX_BIAS * power(linear), difference));
    echo = add_power(echo, minus(load_pairs(work->mic + k), linear));
    linear_error += power(linear);
    neural_error = add_power(neural_error, neural);
  }
  return (band_sums){total(echo), total(linear_error), total(neural_error), total(agreement), total(spread)};
}

/* That no talker is in the way: the errors are small beside the echo, or beside the neural branch's blunder. */
static float certainty(const band_sums *sums) {
  const float evidence = larger(sums->echo, sums->neural_error - sums->linear_error);
  return evidence / (evidence + SINGLE_TALK_RATIO * smaller(sums->linear_error, sums->neural_error) + 1e-9f);
}

/* Falls to 0 when the network passes on so much of the mic that the filter would distort the talker with it. */
static float trust_in_network(nlaec_mixer *mixer, const nlaec_rival *rival, float mic, float linear_error, float rate) {
  mixer->mic_level = smooth(mixer->mic_level, mic, rate);
  mixer->far_level = smooth(mixer->far_level, rival->far_power, rate);
  mixer->error_level = smooth(mixer->error_level, linear_error, rate);
  const float path_gain = 1 + mixer->mic_level / (mixer->far_level + 1e-9f);
  const float harm = rival->leaked * path_gain * mixer->mic_level / (mixer->error_level + 1e-9f);
  return clamp(2 - LEAK_SLOPE * harm, 0, 1);
}

/* The neural branch's weight in one band. */
static float weigh(nlaec_mixer *mixer, int band, const band_sums *sums, float single_talk, float trust) {
  const float sure = certainty(sums), rate = MIX_RATE * single_talk * sure;
  mixer->agreement[band] = smooth(mixer->agreement[band], smaller(1, MIX_CREDIT * sure) * sums->agreement, rate);
  mixer->spread[band] = smooth(mixer->spread[band], sums->spread, rate);
  const float best = mixer->agreement[band] / (mixer->spread[band] + 1e-9f);
  const float ceiling = smaller(trust, BURST_RATIO * sums->linear_error / (sums->neural_error + 1e-9f));
  return clamp(best + MIX_MARGIN * (2 * best - 1), 0, ceiling);
}

void nlaec_mixer_mix(nlaec_mixer *mixer, const nlaec_rival *rival, nlaec_work *work) {
  band_sums bands[MIX_BANDS], whole = {0, 0, 0, 0, 0};
  for (int band = 0; band < MIX_BANDS; band++) {
    bands[band] = sums_of(rival, work, band * BAND_BINS);
    whole.echo += bands[band].echo;
    whole.linear_error += bands[band].linear_error;
    whole.neural_error += bands[band].neural_error;
  }
  const float single_talk = certainty(&whole), rate = LEAK_RATE * single_talk * single_talk;
  const float trust = trust_in_network(mixer, rival, total_power(work->mic, NLAEC_BINS), whole.linear_error, rate);
  for (int band = 0; band < MIX_BANDS; band++) {
    const lanes weight = splat(weigh(mixer, band, &bands[band], single_talk, trust));
    for (int k = band * BAND_BINS; k < (band + 1) * BAND_BINS; k += LANES) {
      const bins linear = load_pairs(rival->output + k);
      store_pairs(work->output + k, add_scaled(linear, minus(load_pairs(work->output + k), linear), weight));
    }
  }
}
#endif
