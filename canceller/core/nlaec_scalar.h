/* Loads and stores one stored number, in either kind of storage. Private to the library. */
#ifndef NLAEC_SCALAR_H
#define NLAEC_SCALAR_H

#include <math.h>

#include "nlaec_processor.h"
#include "nlaec_storage.h"

typedef struct {
  float re, im;
} complex_number;

INLINE float from_bits(int32_t bits) {
  float x;
  memcpy(&x, &bits, sizeof x);
  return x;
}

INLINE int32_t bits_of(float x) {
  int32_t bits;
  memcpy(&bits, &x, sizeof bits);
  return bits;
}

#if NLAEC_COMPACT
#define POWER_BITS ((INT32_C(127) - 44) << 23)

INLINE float from_power(nlaec_power code) { return from_bits(((int32_t)code << 13) + POWER_BITS); }

INLINE nlaec_power to_power(float x) {
  const int32_t code = (int32_t)((uint32_t)bits_of(x) - (POWER_BITS - 0x1000)) >> 13;
#ifdef NLAEC_ARM_FLOAT
  return (nlaec_power)__usat(code, 16);
#else
  return (nlaec_power)(code < 0 ? 0 : code > 0xFFFF ? 0xFFFF : code);
#endif
}

#ifdef NLAEC_ARM_FLOAT
/* As a float, a pair goes straight between memory and the floating-point registers. */
typedef float __attribute__((may_alias)) packed;

INLINE complex_number unpack_one(packed pair) {
  complex_number z;
  __asm__("vcvtb.f32.f16 %0, %1" : "=t"(z.re) : "t"(pair));
  __asm__("vcvtt.f32.f16 %0, %1" : "=t"(z.im) : "t"(pair));
  return z;
}

INLINE complex_number load_pair(const nlaec_pair *at) { return unpack_one(*(const packed *)at); }
INLINE float from_value(nlaec_value value) { return unpack_one(from_bits(value)).re; }

INLINE void store_pair(nlaec_pair *at, complex_number z) {
  float pair;
  __asm__("vcvtb.f16.f32 %0, %1\n vcvtt.f16.f32 %0, %2" : "=&t"(pair) : "t"(z.re), "t"(z.im));
  *(packed *)at = pair;
}

INLINE nlaec_value to_value(float x) {
  nlaec_pair pair;
  __asm__("vcvtb.f16.f32 %0, %1" : "=t"(pair) : "t"(x));
  return (nlaec_value)pair;
}
#else
/* The exponents of the two formats differ by this much. Below 2^-14, half precision counts in steps of 2^-24. */
#define HALF_BITS ((INT32_C(127) - 15) << 23)

INLINE float from_value(nlaec_value value) {
  const int32_t code = value & 0x7FFF;
  const float size = code < 0x400 ? (float)code * 0x1p-24f : from_bits((code << 13) + HALF_BITS);
  return from_bits(bits_of(size) | (value >> 15) * INT32_MIN);
}

/* Rounds to the nearest, and ties to even. Adding 1/2 leaves a small number's steps in the lowest bits. */
INLINE nlaec_value to_value(float x) {
  const int32_t bits = bits_of(fabsf(x)), small = bits_of(fabsf(x) + 0.5f) - bits_of(0.5f);
  const int32_t code = fabsf(x) < 0x1p-14f ? small : (bits - HALF_BITS + 0xFFF + (bits >> 13 & 1)) >> 13;
  return (nlaec_value)((code < 0x7BFF ? code : 0x7BFF) | (bits_of(x) >> 16 & 0x8000));
}

INLINE complex_number load_pair(const nlaec_pair *at) {
  return (complex_number){from_value((nlaec_value)*at), from_value((nlaec_value)(*at >> 16))};
}
INLINE void store_pair(nlaec_pair *at, complex_number z) { *at = to_value(z.re) | (nlaec_pair)to_value(z.im) << 16; }
#endif

#else
INLINE float from_value(nlaec_value value) { return value; }
INLINE nlaec_value to_value(float x) { return x; }
INLINE float from_power(nlaec_power power) { return power; }
INLINE nlaec_power to_power(float x) { return x; }
INLINE complex_number load_pair(const nlaec_pair *at) { return (complex_number){at->re, at->im}; }
INLINE void store_pair(nlaec_pair *at, complex_number z) { *at = (nlaec_pair){z.re, z.im}; }
#endif

#endif
