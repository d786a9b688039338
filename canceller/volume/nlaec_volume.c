#include "nlaec_volume.h"

#include "nlaec_math.h"

void nlaec_volume_reset(nlaec_volume *volume) { volume->gain = 1, volume->evidence = -1; }

float nlaec_volume_follow(nlaec_volume *volume, const nlaec_pair *mics, const nlaec_pair *estimate, const nlaec_power *noise,
                          const float *uncertainty) {
  lanes agreements = splat(0), spreads = splat(0), harms = splat(0);
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const bins mic = load_pairs(mics + k), echo = load_pairs(estimate + k), error = minus(mic, echo);
    const lanes expected = load_powers(noise + k) + load(uncertainty + k) + 1e-10f, left = power(error), heard = power(mic);
    const lanes weight = over(splat(1), left + expected);
    harms += over(left - heard, left + heard + expected);
    agreements = mul_add(agreements, weight, dot(error, echo));
    spreads = mul_add(spreads, weight, power(echo));
  }
  const float agreement = total(agreements), spread = total(spreads), before = volume->gain;
  volume->agreement = smooth(volume->agreement, agreement, VOLUME_RATE);
  volume->spread = smooth(volume->spread, spread, VOLUME_RATE);
  volume->harm = larger(0, volume->harm + total(harms) - HARM_ALLOWANCE);
  volume->stepped = volume->harm > HARM_THRESHOLD || volume->agreement * volume->agreement > VOLUME_THRESHOLD * volume->spread + 1e-12f;
  if (volume->stepped) *volume = (nlaec_volume){.gain = before, .stepped = 1};
  if (volume->evidence < 0) return 1;
  volume->evidence += spread / (before * before);
  volume->gain = clamp(before + agreement / (before * volume->evidence + 1e-12f), MIN_VOLUME, MAX_VOLUME);
  return volume->gain / before;
}
