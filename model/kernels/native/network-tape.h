/* What the network's forward pass records for its backward pass, and the matrix product that both are made of. */

/* One sample's record is these signals, then GRU_FIELDS × cells vectors for each GRU. Record 0 is the initial state. */
enum { FAR_END, MIC, NEURON, STAGE = NEURON + STAGES, SIGNALS = STAGE + STAGES };
enum { UPDATE, RESET, CANDIDATE, RECURRENT_PART, HIDDEN, GRU_FIELDS };
enum { DISPLACEMENT = STAGE + 2 };

INLINE size_t gruRecord(int cells, int gru) { return SIGNALS + (size_t)gru * GRU_FIELDS * cells; }
INLINE size_t hiddenRecord(int cells, int gru) { return gruRecord(cells, gru) + HIDDEN * cells; }

/* The workspace is the weight gradient, the packed weights, the tape and the backward pass's sums, in that order. */
INLINE size_t weightFloats(const WeightLayout *layout) { return (layout->size + 15) / 16 * 16; }
INLINE vec *tapeOf(const WeightLayout *layout, float *workspace) { return (vec *)(workspace + 2 * weightFloats(layout)); }

/*
 * Most of a record is not read until the backward pass, long after it has left the caches. Writing it past them saves
 * fetching each line first, and a tenth of both passes' time, on AMD with AVX-512. Intel's has not been measured.
 */
#if LANES == 16
INLINE int bypassesCache(void) { return __builtin_cpu_is("amd"); }
INLINE void recordValue(vec *to, vec value, int bypass) { bypass ? _mm512_stream_ps((float *)to, value) : (void)(*to = value); }
INLINE void finishRecording(void) { _mm_sfence(); }
#else
INLINE int bypassesCache(void) { return 0; }
INLINE void recordValue(vec *to, vec value, int bypass) { (void)bypass, *to = value; }
INLINE void finishRecording(void) {}
#endif

/*
 * The first use of a page stalls while its address is translated, which in a virtual machine takes as long as a small
 * GRU. Translations overlap when asked for together. So whenever the tape enters a new stretch of pages, between
 * `from` and `to`, this touches each page of the stretch after it.
 */
INLINE void touchPages(const vec *from, const vec *to) {
  enum { PAGE = 4096, STRETCH = 32 * PAGE };
  const intptr_t step = to > from ? 1 : -1;
  for (intptr_t stretch = (intptr_t)from / STRETCH; stretch != (intptr_t)to / STRETCH; stretch += step)
    for (int at = 0; at < STRETCH; at += PAGE) __builtin_prefetch((const void *)((stretch + 2 * step) * STRETCH + at), 0, 1);
}

/* Gathers an NLM's inputs: (x, mic), (I, mic, Δ[n−1]), (H, I) or (Δ). */
INLINE void nlmInputs(int nlm, const vec *record, const vec *previous, vec inputs[3]) {
  inputs[0] = record[nlm ? STAGE + nlm - 1 : FAR_END];
  inputs[1] = record[nlm == 2 ? STAGE : MIC];
  inputs[2] = previous[DISPLACEMENT];
}

/* A bit for each of those inputs that is not switched off. */
INLINE int heardInputs(const Architecture *architecture, int nlm) {
  return 1 | (nlm == 2 || architecture->micScale != 0) << 1 | architecture->feedback << 2;
}

/* How many sums one product keeps in registers. */
#if LANES == 16 || defined(__aarch64__)
#define TILE(cells) ((cells) < 16 ? 8 : 16)
#else
#define TILE(cells) 8
#endif

/*
 * sums[m] += Σk scalars[k × kStride + m × mStride] × vectors[k]. The tape is far larger than the caches, so each k
 * also fetches one line of the record that is needed next, which spreads the memory traffic under the arithmetic.
 */
INLINE void accumulate(vec *sums, int tile, const float *scalars, int kStride, int mStride, const vec *vectors,
                       int count, const vec **ahead) {
  const int unrolled = __builtin_constant_p(count) && count % 4 == 0 ? 4 : 1;
  const vec *const end = vectors + count;
  _Pragma("GCC unroll 1") do {
    /* Hides the pointer from the optimizer: indexed addresses would cost x86 an extra micro-op per product. */
    __asm__("" : "+r"(scalars));
    UNROLL for (int k = 0; k < unrolled; k++) {
      if (ahead) __builtin_prefetch(*ahead + k, 0, 2);
      UNROLL for (int m = 0; m < tile; m++) sums[m] += scalars[k * kStride + m * mStride] * vectors[k];
    }
    if (ahead) *ahead += unrolled;
    scalars += unrolled * kStride;
  } while ((vectors += unrolled) != end);
}

/* Calls function(arguments..., cells) with cells as a constant, so that each size gets its own code. */
#define WITH_CONSTANT_CELLS(cells, function, ...) \
  ((cells) == 8 ? function(__VA_ARGS__, 8) : (cells) == 16 ? function(__VA_ARGS__, 16) : function(__VA_ARGS__, 32))
