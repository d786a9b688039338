/* Private to the library. */
#ifndef NLAEC_MATH_H
#define NLAEC_MATH_H

#include "nlaec_lanes.h"
#include "nlaec_tuning.h"

#define Q15 (1.0f / 32768)
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define CLEAR(part) memset(&(part), 0, sizeof(part))
/* The frame at the end of an array of samples, and the move that makes room for the next one. */
#define NEWEST(array) ((array) + COUNT(array) - NLAEC_FRAME)
#define ADVANCE(array) memmove(array, (array) + NLAEC_FRAME, sizeof(array) - NLAEC_FRAME * sizeof *(array))

INLINE bins no_bins(void) { return (bins){splat(0), splat(0)}; }
INLINE bins plus(bins a, bins b) { return (bins){a.re + b.re, a.im + b.im}; }
INLINE bins minus(bins a, bins b) { return (bins){a.re - b.re, a.im - b.im}; }
INLINE bins scaled(bins a, lanes gain) { return (bins){gain * a.re, gain * a.im}; }
INLINE bins conjugate(bins a) { return (bins){a.re, -a.im}; }
INLINE lanes dot(bins a, bins b) { return mul_add(a.re * b.re, a.im, b.im); }
INLINE lanes power(bins a) { return dot(a, a); }
INLINE bins times(bins a, bins b) { return (bins){mul_sub(a.re * b.re, a.im, b.im), mul_add(a.re * b.im, a.im, b.re)}; }
INLINE bins times_conjugate(bins a, bins b) { return (bins){dot(a, b), mul_sub(a.im * b.re, a.re, b.im)}; }

/* Each of these adds to `sum`. */
INLINE lanes add_dot(lanes sum, bins a, bins b) { return mul_add(mul_add(sum, a.re, b.re), a.im, b.im); }
INLINE lanes add_power(lanes sum, bins a) { return add_dot(sum, a, a); }
INLINE bins add_scaled(bins sum, bins a, lanes gain) {
  return (bins){mul_add(sum.re, a.re, gain), mul_add(sum.im, a.im, gain)};
}
INLINE bins add_times(bins sum, bins a, bins b) {
  return (bins){mul_sub(mul_add(sum.re, a.re, b.re), a.im, b.im), mul_add(mul_add(sum.im, a.re, b.im), a.im, b.re)};
}

INLINE float smaller(float a, float b) { return a < b ? a : b; }
INLINE float larger(float a, float b) { return a > b ? a : b; }
INLINE float clamp(float x, float low, float high) { return x < low ? low : x > high ? high : x; }

/* A sample for the filter. Beyond this many full scales, a wild network's spectra would overflow compact storage. */
INLINE nlaec_value to_input(float x) {
  return to_value(NLAEC_COMPACT && fabsf(x) > 256 ? (x < 0 ? -256.0f : 256.0f) : x);
}

/* The natural logarithm of a positive number, to within 2e-6, with no call into a maths library. */
static inline float logarithm(float x) {
  const int32_t exponent = (int32_t)((uint32_t)bits_of(x) - (uint32_t)bits_of(0.70710678f)) >> 23;
  const float near_one = from_bits((int32_t)((uint32_t)bits_of(x) - ((uint32_t)exponent << 23)));
  const float y = (near_one - 1) / (near_one + 1);
  return 0.69314718f * (float)exponent + y * (2 + y * y * (2.0f / 3 + 0.4f * y * y));
}

/* An average that decayed into denormals would slow some processors many times over. Arm's take them at full speed. */
#ifdef NLAEC_ARM_FLOAT
#define flush(x) (x)
#else
INLINE float flush(float x) { return fabsf(x) < 1e-18f ? 0 : x; }
#endif
INLINE bins flush_bins(bins z) { return (bins){flush(z.re), flush(z.im)}; }

/* One step of an exponential average. */
INLINE float smooth(float average, float x, float rate) { return flush(average + rate * (x - average)); }
INLINE lanes smooth_lanes(lanes average, lanes x, float rate) {
  return flush(mul_add(average, x - average, splat(rate)));
}

/* Of `count` bins. */
static inline float total_power(const nlaec_pair *spectrum, int count) {
  lanes sum = splat(0);
  for (int k = 0; k < count; k += LANES) sum = add_power(sum, load_pairs(spectrum + k));
  return total(sum);
}

#endif
