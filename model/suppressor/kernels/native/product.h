/* out = start + a b, in tiles whose sums stay in registers. */
#if LANES == 16 || defined(__aarch64__)
#define TILE_ROWS 8
#else
#define TILE_ROWS 4
#endif
/* A block of b stays in the first-level cache while the block of a passes by. */
enum { TILE_VECTORS = 3, BLOCK_ROWS = 128, BLOCK_INNER = 112 };

typedef struct {
  float *out;
  size_t outStride;
  const float *start;
  size_t startStride;
  const float *a;
  size_t aStride, aStep;
  const float *b;
  size_t bStride;
} Product;

INLINE void tile(const Product *p, size_t row, size_t column, int inner, const int rows, const int vectors) {
  vec sums[TILE_ROWS][TILE_VECTORS];
  UNROLL for (int i = 0; i < rows; i++)
    UNROLL for (int j = 0; j < vectors; j++) sums[i][j] = get(p->start + (row + i) * p->startStride + column + j * LANES);
  const size_t aStride = p->aStride, aStep = p->aStep, bStride = p->bStride;
  const float *a = p->a + row * aStride, *b = p->b + column;
  for (int k = 0; k < inner; k++, a += aStep, b += bStride) {
    vec right[TILE_VECTORS];
    UNROLL for (int j = 0; j < vectors; j++) right[j] = get(b + j * LANES);
    UNROLL for (int i = 0; i < rows; i++)
      UNROLL for (int j = 0; j < vectors; j++) sums[i][j] += a[i * aStride] * right[j];
  }
  float *out = p->out + row * p->outStride + column;
  const size_t outStride = p->outStride;
  UNROLL for (int i = 0; i < rows; i++)
    UNROLL for (int j = 0; j < vectors; j++) put(out + i * outStride + j * LANES, sums[i][j]);
}

INLINE void strip(const Product *p, int row, int end, int column, int inner, const int vectors) {
  for (; row + TILE_ROWS <= end; row += TILE_ROWS) tile(p, row, column, inner, TILE_ROWS, vectors);
  if (TILE_ROWS > 4 && row + 4 <= end) tile(p, row, column, inner, 4, vectors), row += 4;
  for (; row < end; row++) tile(p, row, column, inner, 1, vectors);
}

static __attribute__((noinline)) void product(Product whole, int rows, int inner, int columns) {
  const int blocks = (inner + BLOCK_INNER - 1) / BLOCK_INNER, depth = (inner + blocks - 1) / blocks;
  /* A transposed a is read along its rows, so there the inner blocks come first. */
  const int height = whole.aStep == 1 ? BLOCK_ROWS : rows;
  for (int row = 0; row < rows; row += height) {
    const int end = row + height < rows ? row + height : rows;
    Product p = whole;
    for (int left = inner; left > 0; left -= depth) {
      const int count = left < depth ? left : depth;
      for (int column = 0, vectors; column < columns; column += vectors * LANES) {
        const int remaining = (columns - column) / LANES;
        vectors = remaining == 4 ? 2 : remaining < TILE_VECTORS ? remaining : TILE_VECTORS;
        if (vectors == 3) strip(&p, row, end, column, count, 3);
        if (vectors == 2) strip(&p, row, end, column, count, 2);
        if (vectors == 1) strip(&p, row, end, column, count, 1);
      }
      p.start = p.out, p.startStride = p.outStride, p.a += depth * p.aStep, p.b += depth * p.bStride;
    }
  }
}
