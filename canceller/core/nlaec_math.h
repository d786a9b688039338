/* Private to the library. */
#ifndef NLAEC_MATH_H
#define NLAEC_MATH_H

#include <math.h>

#include "nlaec_storage.h"

#define Q15 (1.0f / 32768)

static inline nlaec_complex plus(nlaec_complex a, nlaec_complex b) { return (nlaec_complex){a.re + b.re, a.im + b.im}; }
static inline nlaec_complex minus(nlaec_complex a, nlaec_complex b) { return (nlaec_complex){a.re - b.re, a.im - b.im}; }
static inline nlaec_complex scaled(nlaec_complex a, float gain) { return (nlaec_complex){gain * a.re, gain * a.im}; }
static inline nlaec_complex conjugate(nlaec_complex a) { return (nlaec_complex){a.re, -a.im}; }

static inline nlaec_complex times(nlaec_complex a, nlaec_complex b) {
  return (nlaec_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline nlaec_complex times_conjugate(nlaec_complex a, nlaec_complex b) { return times(a, conjugate(b)); }
static inline float dot(nlaec_complex a, nlaec_complex b) { return a.re * b.re + a.im * b.im; }
static inline float power(nlaec_complex a) { return dot(a, a); }
static inline float smaller(float a, float b) { return a < b ? a : b; }
static inline float larger(float a, float b) { return a > b ? a : b; }
static inline float clamp(float x, float low, float high) { return x < low ? low : x > high ? high : x; }

/* An average that decayed into denormals would slow some processors many times over. */
static inline float flush(float x) { return fabsf(x) < 1e-18f ? 0 : x; }
static inline nlaec_complex flush_complex(nlaec_complex z) { return (nlaec_complex){flush(z.re), flush(z.im)}; }

/* One step of an exponential average. */
static inline float smooth(float average, float x, float rate) { return flush(average + rate * (x - average)); }

#endif
