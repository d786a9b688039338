/*
 * The network's arithmetic on `integers`: four 32-bit numbers with Helium, and one anywhere else. All three paths give
 * the same bits. Private to the library.
 */
#ifndef NLAEC_INTEGERS_H
#define NLAEC_INTEGERS_H

#include <string.h>

#include "nlaec_network.h"
#include "nlaec_processor.h"

/* A table of tanh that `interpolate` reads has this many intervals on each side of zero. */
#define TABLE_BITS 8

/* C99 leaves this to the compiler. The build stops on one that does not shift in the sign. */
typedef char right_shifts_are_arithmetic[(-3 >> 1 == -2) ? 1 : -1];

INLINE int32_t dot_product(const int8_t *weights, const int16_t *input, int columns) {
  int32_t sum = 0;
  for (int i = 0; i < columns; i++) sum += (int32_t)weights[i] * input[i];
  return sum;
}

#if defined(NLAEC_HELIUM)
#include "nlaec_integers_helium.h"
#else
#define WIDTH 1
typedef int32_t integers;

INLINE integers load8(const int8_t *at) { return *at; }
INLINE integers load16(const int16_t *at) { return *at; }
INLINE integers load32(const int32_t *at) { return *at; }
INLINE void store32(int32_t *at, integers x) { *at = x; }
INLINE void store16(int16_t *at, integers x) { *at = (int16_t)x; }
INLINE integers shifted(integers x, int bits) { return x * (INT32_C(1) << bits); }

INLINE void multiply_signals(const int8_t *weights, const int16_t *input, int columns, int rows, int32_t *sums) {
  UNROLLED for (int row = 0; row < rows; row++) {
    int32_t sum = 0;
    UNROLLED for (int i = 0; i < columns; i++) sum += (int32_t)weights[row * columns + i] * input[i];
    sums[row] = sum;
  }
}

#if defined(NLAEC_DUAL_MULTIPLY)
#include "nlaec_integers_dual.h"
#else
/* sum + round(a b / 2^32), halves upward */
INLINE integers add_high(integers sum, integers a, integers b) {
  return sum + (int32_t)(((int64_t)a * b + (INT64_C(1) << 31)) >> 32);
}

INLINE void multiply_cells(const int8_t *weights, const int16_t *cells, int rows, int32_t *sums) {
  for (int row = 0; row < rows; row++) sums[row] = dot_product(weights + row * NLAEC_CELLS, cells, NLAEC_CELLS);
}

/* sum + 2^bits times the table at x / 2^bits, where `table` points at its middle. */
INLINE integers interpolate(integers sum, const int16_t *table, integers x, int bits) {
  const int32_t end = INT32_C(1) << (TABLE_BITS + bits), within = x < -end ? -end : x >= end ? end - 1 : x;
  const int32_t at = within >> bits, fraction = within & ((1 << bits) - 1);
  return sum + table[at] * ((INT32_C(1) << bits) - fraction) + table[at + 1] * fraction;
}
#endif
#endif

#endif
