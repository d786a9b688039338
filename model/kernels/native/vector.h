/* One vector type for every instruction set. In training, each lane is one sequence of the batch. */
#include <stdint.h>
#include <string.h>

#if defined(__AVX512F__)
#include <immintrin.h>
#define LANES 16
#define ISA_NAME "AVX-512"
#define ZIP_LOW 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define ZIP_HIGH 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#elif defined(__AVX2__)
#include <immintrin.h>
#define LANES 8
#define ISA_NAME "AVX2"
#define ZIP_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#else
#if defined(__aarch64__)
#include <arm_neon.h>
#define ISA_NAME "NEON"
#else
#include <xmmintrin.h>
#define ISA_NAME "SSE2"
#endif
#define LANES 4
#define ZIP_LOW 0, 4, 1, 5
#define ZIP_HIGH 2, 6, 3, 7
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 32")

typedef float vec __attribute__((vector_size(LANES * 4)));
typedef int32_t mask __attribute__((vector_size(LANES * 4)));

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (mask){__VA_ARGS__})
#endif

INLINE vec splat(float x) { return x - (vec){0}; }

/* A NaN in x comes through, so that a diverged run is noticed. */
INLINE vec clamp(vec x, vec limit) {
#if LANES == 16
  return _mm512_max_ps(-limit, _mm512_min_ps(limit, x));
#elif LANES == 8
  return _mm256_max_ps(-limit, _mm256_min_ps(limit, x));
#elif defined(__aarch64__)
  return vmaxq_f32(-limit, vminq_f32(limit, x));
#else
  return _mm_max_ps(-limit, _mm_min_ps(limit, x));
#endif
}

INLINE float sumLanes(vec x) {
  float sum = 0;
  for (int lane = 0; lane < LANES; lane++) sum += x[lane];
  return sum;
}

/* The first `count` lanes; the others are zero. */
INLINE vec load(const float *from, int count) {
  vec x;
  if (count >= LANES) {
    memcpy(&x, from, sizeof x);
    return x;
  }
  vec partial = {0};
  memcpy(&partial, from, count * sizeof(float));
  return partial;
}

INLINE void store(float *to, vec x, int count) {
  if (count >= LANES) {
    memcpy(to, &x, sizeof x);
    return;
  }
  vec partial = x;
  memcpy(to, &partial, count * sizeof(float));
}

/* One group's columns of a [rows, batch] tensor. */
typedef struct {
  size_t first, stride;
  int count;
} Columns;

INLINE Columns columnsOf(int batch, int group) { return (Columns){group * LANES, batch, batch - group * LANES}; }
INLINE vec loadRow(const float *tensor, size_t row, Columns c) { return load(tensor + row * c.stride + c.first, c.count); }
INLINE void storeRow(float *tensor, size_t row, Columns c, vec x) { store(tensor + row * c.stride + c.first, x, c.count); }
/* Rows of a batch lie too far apart for the processor to see the next one coming. */
INLINE void prefetchRow(const float *tensor, size_t row, Columns c) { __builtin_prefetch(tensor + row * c.stride + c.first, 0, 2); }

INLINE void transpose(vec rows[LANES]) {
  UNROLL for (int width = 1; width < LANES; width *= 2) {
    vec next[LANES];
    UNROLL for (int i = 0; i < LANES / 2; i++) {
      next[2 * i] = SHUFFLE(rows[i], rows[i + LANES / 2], ZIP_LOW);
      next[2 * i + 1] = SHUFFLE(rows[i], rows[i + LANES / 2], ZIP_HIGH);
    }
    UNROLL for (int i = 0; i < LANES; i++) rows[i] = next[i];
  }
}

typedef struct {
  vec numerator, denominator;
} Ratio;

/* gain × tanh(scale × x) as a minimax [5/6] rational, within 2e-5 of it everywhere. */
INLINE Ratio tanhRatio(vec x, float scale, float gain) {
  const float s2 = scale * scale, s4 = s2 * s2, s6 = s4 * s2, g = gain * scale / s6;
  x = clamp(x, splat(6 / scale));
  const vec square = x * x;
  return (Ratio){x * ((26.9146853f * s4 * g * square + 2040.32279f * s2 * g) * square + 17766.1634f * g),
                 ((square + 312.939553f / s2) * square + 7961.61888f / s4) * square + 17766.1634f / s6};
}

INLINE vec hyperbolicTangent(vec x) {
  const Ratio ratio = tanhRatio(x, 1, 1);
  return ratio.numerator / ratio.denominator;
}

/* Two sigmoids in place, for the price of one division. */
INLINE void sigmoids(vec *a, vec *b) {
  const Ratio p = tanhRatio(*a, 0.5f, 0.5f), q = tanhRatio(*b, 0.5f, 0.5f);
  const vec reciprocal = 1 / (p.denominator * q.denominator);
  *a = p.numerator * q.denominator * reciprocal + 0.5f;
  *b = q.numerator * p.denominator * reciprocal + 0.5f;
}

INLINE vec plu(vec x, float slope, float knee) {
  const vec clipped = clamp(x, splat(knee));
  return clipped + slope * (x - clipped);
}
