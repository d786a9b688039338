/* What nlaec_integers.h declares, in Helium's vectors. */
#define WIDTH 4
typedef int32x4_t integers;

INLINE integers load8(const int8_t *at) {
  integers x;
  LOAD_WIDENED("vldrb.s32", x, at);
  return x;
}

INLINE integers load16(const int16_t *at) {
  integers x;
  LOAD_WIDENED("vldrh.s32", x, at);
  return x;
}

INLINE integers load32(const int32_t *at) { return vldrwq_s32(at); }
INLINE void store32(int32_t *at, integers x) { vstrwq_s32(at, x); }
INLINE void store16(int16_t *at, integers x) { STORE_NARROWED(at, x); }
INLINE integers shifted(integers x, int bits) { return vshlq_r_s32(x, bits); }
INLINE integers add_high(integers sum, integers a, integers b) { return sum + vrmulhq_s32(a, b); }

INLINE void multiply_signals(const int8_t *weights, const int16_t *input, int columns, int rows, int32_t *sums) {
  const uint32x4_t offsets = (uint32x4_t){0, 1, 2, 3} * (uint32_t)columns;
  UNROLLED for (int row = 0; row < rows; row += WIDTH, weights += WIDTH * columns) {
    integers sum = vmulq_n_s32(vldrbq_gather_offset_s32(weights, offsets), input[0]);
    UNROLLED for (int i = 1; i < columns; i++) sum =
        vmlaq_n_s32(sum, vldrbq_gather_offset_s32(weights + i, offsets), input[i]);
    vstrwq_s32(sums + row, sum);
  }
}

/* The next eight weights. They are constant, so the compiler need not know what is read. */
INLINE int16x8_t take_weights(const int8_t **weights) {
  int16x8_t x;
  __asm__("vldrb.s16 %q0, [%1], #8" : "=w"(x), "+l"(*weights));
  return x;
}

INLINE void multiply_cells(const int8_t *weights, const int16_t *cells, int rows, int32_t *sums) {
  int16x8_t input[NLAEC_CELLS / 8];
  UNROLLED for (int i = 0; i < NLAEC_CELLS / 8; i++) input[i] = vldrhq_s16(cells + 8 * i);
#pragma GCC unroll 48
  for (int row = 0; row < rows; row++) {
    int32_t sum = vmladavq_s16(take_weights(&weights), input[0]);
    UNROLLED for (int i = 1; i < NLAEC_CELLS / 8; i++) sum = vmladavaq_s16(sum, take_weights(&weights), input[i]);
    sums[row] = sum;
  }
}

INLINE integers interpolate(integers sum, const int16_t *table, integers x, int bits) {
  /* Shifted as far as it goes, x saturates at the table's ends, and has the interval in its top bits. */
  const uint32x4_t place = vaddq_n_u32((uint32x4_t)vqshlq_r_s32(x, 31 - TABLE_BITS - bits), 0x80000000u);
  const uint32x4_t at = place >> (31 - TABLE_BITS);
  const integers fraction = (integers)(place << (1 + TABLE_BITS) >> (32 - bits));
  const integers below = vldrhq_gather_shifted_offset_s32(table - (1 << TABLE_BITS), at);
  const integers above = vldrhq_gather_shifted_offset_s32(table - (1 << TABLE_BITS) + 1, at);
  return sum + (below << bits) + (above - below) * fraction;
}
