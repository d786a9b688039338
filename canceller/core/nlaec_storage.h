/* How the filter's state is kept between frames. All arithmetic on it is in single precision. */
#ifndef NLAEC_STORAGE_H
#define NLAEC_STORAGE_H

#include <stdint.h>
#include <string.h>

#include "nlaec_config.h"

typedef struct {
  float re, im;
} nlaec_complex;

#if NLAEC_COMPACT
/* 16-bit floats with 10 fraction bits. They saturate above their range, and are zero below it. */
typedef uint16_t nlaec_value; /* signed: 2^-21 to 2^10 */
typedef uint16_t nlaec_power; /* never negative: 2^-43 to 2^20 */
#define NLAEC_VALUE_OFFSET ((INT32_C(127) - 22) << 10)
#define NLAEC_POWER_OFFSET ((INT32_C(127) - 44) << 10)

static inline uint16_t nlaec_narrow(uint32_t bits, int32_t offset, int32_t largest) {
  const int32_t code = (int32_t)(((bits & 0x7FFFFFFFu) + 0x1000u) >> 13) - offset;
  return (uint16_t)(code < 1024 ? 0 : code > largest ? largest : code);
}

static inline float nlaec_widen(uint32_t code, int32_t offset, uint32_t sign) {
  const uint32_t bits = code ? (code + (uint32_t)offset) << 13 | sign : 0;
  float x;
  memcpy(&x, &bits, sizeof x);
  return x;
}

static inline uint32_t nlaec_bits(float x) {
  uint32_t bits;
  memcpy(&bits, &x, sizeof bits);
  return bits;
}

static inline nlaec_value nlaec_store(float x) {
  return (nlaec_value)(nlaec_narrow(nlaec_bits(x), NLAEC_VALUE_OFFSET, 0x7FFF) | (nlaec_bits(x) >> 16 & 0x8000u));
}
static inline float nlaec_load(nlaec_value x) { return nlaec_widen(x & 0x7FFFu, NLAEC_VALUE_OFFSET, (uint32_t)x >> 15 << 31); }
static inline nlaec_power nlaec_store_power(float x) { return nlaec_narrow(nlaec_bits(x), NLAEC_POWER_OFFSET, 0xFFFF); }
static inline float nlaec_load_power(nlaec_power x) { return nlaec_widen(x, NLAEC_POWER_OFFSET, 0); }
#else
typedef float nlaec_value;
typedef float nlaec_power;
#define nlaec_store(x) (x)
#define nlaec_load(x) (x)
#define nlaec_store_power(x) (x)
#define nlaec_load_power(x) (x)
#endif

typedef struct {
  nlaec_value re, im;
} nlaec_pair;

static inline nlaec_pair nlaec_store_pair(nlaec_complex z) { return (nlaec_pair){nlaec_store(z.re), nlaec_store(z.im)}; }
static inline nlaec_complex nlaec_load_pair(nlaec_pair z) { return (nlaec_complex){nlaec_load(z.re), nlaec_load(z.im)}; }

#endif
