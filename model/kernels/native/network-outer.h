/* The gradients of the square kernels: outer products of gates and cells, summed over the sequences as they are made. */

/* Vectors that hold one sequence's cells. */
#define BLOCKS(cells) (((cells) + LANES - 1) / LANES)
/* Eight cells would leave half of sixteen lanes idle, so there each cell has a pair of lanes, for two sequences. */
#define PAIRED(cells) ((cells) < LANES)

#if LANES == 16
INLINE void transposePairs(vec rows[8]) {
  UNROLL for (int width = 1; width < 8; width *= 2) {
    vec next[8];
    UNROLL for (int i = 0; i < 4; i++) {
      next[2 * i] = SHUFFLE(rows[i], rows[i + 4], 0, 1, 16, 17, 2, 3, 18, 19, 4, 5, 20, 21, 6, 7, 22, 23);
      next[2 * i + 1] = SHUFFLE(rows[i], rows[i + 4], 8, 9, 24, 25, 10, 11, 26, 27, 12, 13, 28, 29, 14, 15, 30, 31);
    }
    UNROLL for (int i = 0; i < 8; i++) rows[i] = next[i];
  }
}

INLINE void accumulatePairs(vec sums[8], const vec *gates, const vec *transposed, const vec **ahead) {
  UNROLL for (int pair = 0; pair < 8; pair++) {
    if (ahead) __builtin_prefetch((*ahead)++, 0, 2);
    UNROLL for (int m = 0; m < 8; m++) {
      double both;
      memcpy(&both, (const float *)(gates + m) + 2 * pair, sizeof both);
      sums[m] += (vec)_mm512_set1_pd(both) * transposed[pair];
    }
  }
}
#else
#define transposePairs(...) __builtin_unreachable()
#define accumulatePairs(...) __builtin_unreachable()
#endif

/* From a vector per cell to as many vectors, one per block and sequence, or per pair of sequences. */
INLINE void transposeCells(const vec *values, const vec *dropout, vec *transposed, int cells) {
  const int count = PAIRED(cells) ? cells : LANES;
  for (int first = 0; first < cells; first += count) {
    vec rows[LANES];
    UNROLL for (int i = 0; i < count; i++) rows[i] = dropout ? values[first + i] * dropout[first + i] : values[first + i];
    if (PAIRED(cells)) transposePairs(rows);
    else transpose(rows);
    UNROLL for (int i = 0; i < count; i++) transposed[first + i] = rows[i];
  }
}

/* kernelSums[block, row] += Σ over sequences of gates[row] × transposed[block] */
INLINE void addOuterProducts(vec *kernelSums, const vec *gates, const vec *transposed, const vec **ahead, int cells) {
  const int tile = TILE(cells);
  for (int block = 0; block < BLOCKS(cells); block++) {
    for (int row = 0; row < 3 * cells; row += tile, kernelSums += tile) {
      vec sums[16];
      UNROLL for (int m = 0; m < tile; m++) sums[m] = kernelSums[m];
      if (PAIRED(cells)) accumulatePairs(sums, gates + row, transposed, ahead);
      else accumulate(sums, tile, (const float *)(gates + row), 1, LANES, transposed + block * LANES, LANES, ahead);
      UNROLL for (int m = 0; m < tile; m++) kernelSums[m] = sums[m];
    }
  }
}

INLINE float outerProductAt(const vec *kernelSums, int row, int column, int cells) {
  if (PAIRED(cells)) return kernelSums[row][2 * column] + kernelSums[row][2 * column + 1];
  return kernelSums[column / LANES * 3 * cells + row][column % LANES];
}
