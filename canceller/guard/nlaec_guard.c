#include "nlaec_guard.h"

#include "nlaec_math.h"

/* The middle one of five bins and its neighbours, and half of the outer two. */
INLINE lanes around(const float *first) {
  return mul_add(load(first + 1) + load(first + 2) + load(first + 3), load(first) + load(first + 4), splat(0.5f));
}

void nlaec_guard_spectrum(const nlaec_pair *mic, nlaec_pair *output) {
  /* With two empty bins at each end. */
  float heard[NLAEC_BINS + 4], left[NLAEC_BINS + 4];
  for (int i = 0; i < 2; i++) heard[i] = left[i] = heard[NLAEC_BINS + 2 + i] = left[NLAEC_BINS + 2 + i] = 0;
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    store(heard + 2 + k, power(load_pairs(mic + k)));
    store(left + 2 + k, power(load_pairs(output + k)));
  }
  for (int k = 0; k < NLAEC_BINS; k += LANES) {
    const lanes share = least(over(GUARD_MARGIN * around(heard + k), around(left + k) + 1e-20f), splat(1));
    store_pairs(output + k, scaled(load_pairs(output + k), root(share)));
  }
}

static float energy_of(const nlaec_value *samples, int count) {
  lanes sum = splat(0);
  for (int n = 0; n < count; n += LANES) sum = mul_add(sum, load_values(samples + n), load_values(samples + n));
  return total(sum);
}

void nlaec_limiter_run(nlaec_limiter *limiter, const nlaec_value *mic, float *output) {
  float *past = limiter->past, debt = limiter->debt;
  const float credit = LIMIT_CREDIT * smaller(past[0] + past[1] + past[2], energy_of(mic + NLAEC_FRAME, NLAEC_OVERLAP));
  int is_overdrawn = 0;
  for (int n = 0; n < NLAEC_FRAME; n++) {
    const float size = fabsf(from_value(mic[n])), income = LIMIT_RATIO * size * size;
    /* In this order, a NaN is overdrawn, and gives way to the mic's size. */
    is_overdrawn |= !(debt + output[n] * output[n] - income <= credit);
    if (is_overdrawn) output[n] = larger(smaller(output[n], size), -size);
    debt = larger(debt + output[n] * output[n] - income, 0);
  }
  limiter->debt = debt;
  past[0] = past[1], past[1] = past[2], past[2] = energy_of(mic, NLAEC_FRAME);
}
