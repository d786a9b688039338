#include "nlaec_volume.h"

#include "nlaec_math.h"

static void detect(nlaec_volume *volume, float agreement, float spread, float harm, float regret) {
  volume->agreement = smooth(volume->agreement, agreement, VOLUME_RATE);
  volume->spread = smooth(volume->spread, spread, VOLUME_RATE);
  volume->harm = larger(0, volume->harm + harm - HARM_ALLOWANCE);
  volume->regret = larger(0, volume->regret + regret - HARM_ALLOWANCE);
  if (spread > ARMING_SPREAD) volume->confidence = smaller(volume->confidence + 1, ARMING_FRAMES);
  const int has_returned = volume->regret > RETURN_THRESHOLD;
  const float needed = larger(VOLUME_THRESHOLD, LEAST_STEP * LEAST_STEP * volume->spread);
  const int is_scaled = volume->agreement * volume->agreement > needed * volume->spread + 1e-12f;
  const int is_signalled = has_returned || is_scaled || volume->harm > HARM_THRESHOLD;
  volume->stepped = is_signalled && volume->confidence >= ARMING_FRAMES;
  if (is_signalled) volume->agreement = volume->spread = volume->harm = volume->regret = 0;
  if (volume->age > 0 && volume->age <= BLIP_FRAMES) volume->age++;
  if (!volume->stepped) return;
  if (has_returned && volume->age > BLIP_FRAMES) volume->confidence -= RETURN_PENALTY;
  if (has_returned || volume->age == 0) volume->age = !has_returned;
  volume->evidence = 0;
}

float nlaec_volume_follow(nlaec_volume *volume, const nlaec_pair *mics, const nlaec_pair *estimate,
                          const nlaec_power *noise, const float *uncertainty) {
  const float before = volume->gain, now = total_power(estimate, NLAEC_BINS) / (NLAEC_BINS * before * before);
  volume->level = smooth(volume->level, now, LEVEL_RATE);
  const float floor = before * (VOLUME_FLOOR * now + PAUSE_FLOOR * volume->level) + 1e-10f;
  const lanes undo = splat(-1 / before);
  lanes agreements = splat(0), spreads = agreements, harms = agreements, regrets = agreements;
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const bins mic = load_pairs(mics + k), echo = load_pairs(estimate + k), error = minus(mic, echo);
    const lanes left = power(error), heard = power(mic);
    const lanes doubt = left + floor + load_powers(noise + k) + load(uncertainty + k), weight = over(splat(1), doubt);
    agreements = mul_add(agreements, weight, dot(error, echo));
    spreads = mul_add(spreads, weight, power(echo));
    harms += over(left - heard, doubt + heard);
    if (before == 1) continue;
    const lanes former = power(add_scaled(mic, echo, undo));
    regrets += over(left - former, doubt + former);
  }
  const float agreement = total(agreements), spread = total(spreads), away = smaller(fabsf(1 - before), 1);
  detect(volume, agreement, spread, total(harms), total(regrets));
  volume->evidence = flush(volume->evidence * (1 - VOLUME_FORGETTING * away * away) + spread / (before * before));
  const float fitted = before + agreement / (before * volume->evidence + 1e-12f);
  volume->gain = volume->age > 0 ? clamp(fitted, MIN_VOLUME, MAX_VOLUME) : 1;
  return volume->gain / before;
}

float nlaec_volume_settle(nlaec_volume *volume, float mismatch) {
  const float gain = volume->gain;
  /* A mismatch means another path, not another volume. */
  if (mismatch <= VOLUME_MISMATCH || volume->age == 0) return 1;
  volume->gain = 1;
  volume->age = 0;
  volume->confidence = smaller(volume->confidence, 0);
  return gain;
}
