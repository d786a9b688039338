/*
 * Loops over bins or samples are written once, on `lanes`: four floats with Helium, and one float anywhere else.
 * A `step` is the distance in memory from one lane to the next. Private to the library.
 */
#ifndef NLAEC_LANES_H
#define NLAEC_LANES_H

#include "nlaec_scalar.h"

#ifdef NLAEC_HELIUM
#include "nlaec_lanes_helium.h"
#else
#define LANES 1
typedef float lanes;
typedef complex_number bins;

INLINE lanes splat(float x) { return x; }
INLINE float total(lanes x) { return x; }
INLINE lanes mul_add(lanes sum, lanes a, lanes b) { return sum + a * b; }
INLINE lanes mul_sub(lanes sum, lanes a, lanes b) { return sum - a * b; }
INLINE lanes over(lanes a, lanes b) { return a / b; }
INLINE lanes root(lanes x) { return sqrtf(x); }
INLINE lanes inverse_root(lanes x) { return 1 / sqrtf(x); }
INLINE lanes positive(lanes x) { return 0.5f * (x + fabsf(x)); }
INLINE lanes least(lanes a, lanes b) { return a < b ? a : b; }

INLINE lanes load(const float *at) { return *at; }
INLINE lanes load_every(const float *at, int step) { return (void)step, *at; }
INLINE lanes load_from(const float *base, const uint8_t *offsets) { return base[*offsets]; }
INLINE lanes load_values(const nlaec_value *at) { return from_value(*at); }
INLINE lanes load_powers(const nlaec_power *at) { return from_power(*at); }
INLINE bins load_pairs(const nlaec_pair *at) { return load_pair(at); }
INLINE bins load_pairs_every(const nlaec_pair *at, int step) { return (void)step, load_pair(at); }

INLINE void store(float *at, lanes x) { *at = x; }
INLINE void store_to(float *base, const uint8_t *offsets, lanes x) { base[*offsets] = x; }
INLINE void store_values(nlaec_value *at, lanes x) { *at = to_value(x); }
INLINE void store_powers(nlaec_power *at, lanes x) { *at = to_power(x); }
INLINE void store_pairs(nlaec_pair *at, bins z) { store_pair(at, z); }
INLINE void store_pairs_every(nlaec_pair *at, int step, bins z) { (void)step, store_pair(at, z); }
#endif

#endif
