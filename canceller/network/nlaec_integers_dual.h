/* What nlaec_integers.h declares, with the dual 16-bit multiply-add of the Cortex-M4, M7 and M33. */

/* Being volatile, these stay in their order, which needs the fewest registers. */
INLINE integers add_high(integers sum, integers a, integers b) {
  integers result;
  __asm__ volatile("smmlar %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));
  return result;
}

INLINE int32_t word_at(const void *at) {
  int32_t word;
  memcpy(&word, at, sizeof word);
  return word;
}

/* SXTB16 widens bytes 0 and 2 of a word, or 1 and 3, so the cells are paired the same way. */
INLINE void pair_cells(const int16_t *cells, int32_t *pairs) {
  UNROLLED for (int i = 0; i < NLAEC_CELLS / 2; i += 2) {
    const int32_t low = word_at(cells + 2 * i), high = word_at(cells + 2 * i + 2);
    __asm__("pkhbt %0, %1, %2, lsl 16" : "=r"(pairs[i]) : "r"(low), "r"(high));
    __asm__("pkhtb %0, %1, %2, asr 16" : "=r"(pairs[i + 1]) : "r"(high), "r"(low));
  }
}

/* Eight products in nine instructions. In C, the compiler runs out of registers. The weights must be aligned to 4. */
#define EIGHT_PRODUCTS(first_product, sum_access, pairs)                                      \
  __asm__ volatile("ldrd %[a], %[b], [%[weights]], 8\n sxtb16 %[c], %[a]\n" first_product     \
                   "sxtb16 %[c], %[a], ror 8\n smlad %[sum], %[c], %[x1], %[sum]\n"           \
                   "sxtb16 %[c], %[b]\n smlad %[sum], %[c], %[x2], %[sum]\n"                  \
                   "sxtb16 %[c], %[b], ror 8\n smlad %[sum], %[c], %[x3], %[sum]"             \
                   : [sum] sum_access(sum), [weights] "+&r"(weights), [a] "=&r"(a), [b] "=&r"(b), [c] "=&r"(c) \
                   : [x0] "r"((pairs)[0]), [x1] "r"((pairs)[1]), [x2] "r"((pairs)[2]), [x3] "r"((pairs)[3]))

INLINE void multiply_cells(const int8_t *weights, const int16_t *cells, int rows, int32_t *sums) {
  int32_t pairs[NLAEC_CELLS / 2];
  pair_cells(cells, pairs);
#pragma GCC unroll 48
  for (int row = 0; row < rows; row++) {
    int32_t sum, a, b, c;
    EIGHT_PRODUCTS("smuad %[sum], %[c], %[x0]\n", "=&r", pairs);
    UNROLLED for (int i = 4; i < NLAEC_CELLS / 2; i += 4)
        EIGHT_PRODUCTS("smlad %[sum], %[c], %[x0], %[sum]\n", "+&r", pairs + i);
    sums[row] = sum;
  }
}

INLINE integers interpolate(integers sum, const int16_t *table, integers x, int bits) {
  const int32_t within = bits == 10 ? __ssat(x, TABLE_BITS + 11) : __ssat(x, TABLE_BITS + 12);
  const int32_t fraction = within & ((1 << bits) - 1);
  return __smlad(word_at(table + (within >> bits)), ((1 << bits) - fraction) | fraction << 16, sum);
}
