/* What nlaec_lanes.h declares, in Helium's vectors. */
#define LANES 4
typedef float32x4_t lanes;
typedef struct {
  lanes re, im;
} bins;

INLINE lanes splat(float x) { return vdupq_n_f32(x); }
INLINE float total(lanes x) { return (x[0] + x[1]) + (x[2] + x[3]); }
INLINE lanes mul_add(lanes sum, lanes a, lanes b) { return vfmaq_f32(sum, a, b); }
INLINE lanes mul_sub(lanes sum, lanes a, lanes b) { return vfmsq_f32(sum, a, b); }
INLINE lanes positive(lanes x) { return vmaxnmq_f32(x, splat(0)); }
INLINE lanes least(lanes a, lanes b) { return vminnmq_f32(a, b); }

/* Helium neither divides nor takes roots. The exponent alone comes within 12%, and Newton's method does the rest. */
INLINE lanes over(lanes a, lanes b) {
  lanes inverse = (lanes)(0x7EF311C7 - (int32x4_t)b);
  UNROLLED for (int i = 0; i < 3; i++) inverse *= mul_sub(splat(2), b, inverse);
  return a * inverse;
}

INLINE lanes inverse_root(lanes x) {
  lanes y = (lanes)(0x5F375A86 - ((int32x4_t)x >> 1));
  UNROLLED for (int i = 0; i < 3; i++) y *= mul_sub(splat(1.5f), 0.5f * x * y, y);
  return y;
}

INLINE lanes root(lanes x) { return x * inverse_root(x + 1e-30f); }

/* Offsets have no sign, so those of a negative step count from the last lane. */
INLINE int lowest(int step) { return step < 0 ? 3 * step : 0; }
INLINE uint32x4_t offsets_of(int step) {
  const int first = -lowest(step);
  return (uint32x4_t)(int32x4_t){first, first + step, first + 2 * step, first + 3 * step};
}

INLINE uint32x4_t widen_bytes(const uint8_t *at) {
  uint32x4_t x;
  LOAD_WIDENED("vldrb.u32", x, at);
  return x;
}

INLINE lanes load(const float *at) { return vldrwq_f32(at); }
INLINE lanes load_every(const float *at, int step) {
  return vldrwq_gather_shifted_offset_f32(at + lowest(step), offsets_of(step));
}
INLINE lanes load_from(const float *base, const uint8_t *offsets) {
  return vldrwq_gather_shifted_offset_f32(base, widen_bytes(offsets));
}
INLINE void store(float *at, lanes x) { vstrwq_f32(at, x); }
INLINE void store_to(float *base, const uint8_t *offsets, lanes x) {
  vstrwq_scatter_shifted_offset_f32(base, widen_bytes(offsets), x);
}

#if NLAEC_COMPACT
INLINE uint32x4_t widen(const uint16_t *at) {
  uint32x4_t x;
  LOAD_WIDENED("vldrh.u32", x, at);
  return x;
}

/* VCVTB and VCVTT between half and single precision, by their codes: GNU as 2.40 gives them the wrong registers. */
#define CONVERT(code) ".irp n,0,1,2,3,4,5,6,7; .set .Lq\\n, \\n; .endr; .inst.w " #code " + (.L%q0 << 13) + (.L%q1 << 1)"

INLINE bins unpack(uint32x4_t pairs) {
  bins z;
  __asm__(CONVERT(0xFE3F0E01) : "=w"(z.re) : "w"(pairs));
  __asm__(CONVERT(0xFE3F1E01) : "=w"(z.im) : "w"(pairs));
  return z;
}

/* Into the low half of each lane. */
INLINE uint32x4_t narrow(lanes x) {
  uint32x4_t halves;
  __asm__(CONVERT(0xEE3F0E01) : "=w"(halves) : "w"(x));
  return halves;
}

INLINE uint32x4_t pack(bins z) {
  uint32x4_t pairs = narrow(z.re);
  __asm__(CONVERT(0xEE3F1E01) : "+w"(pairs) : "w"(z.im));
  return pairs;
}

INLINE lanes load_values(const nlaec_value *at) { return unpack(widen(at)).re; }
INLINE lanes load_powers(const nlaec_power *at) { return (lanes)vaddq_n_u32(vshlq_n_u32(widen(at), 13), POWER_BITS); }
INLINE bins load_pairs(const nlaec_pair *at) { return unpack(vldrwq_u32(at)); }
INLINE bins load_pairs_every(const nlaec_pair *at, int step) {
  return unpack(vldrwq_gather_shifted_offset_u32(at + lowest(step), offsets_of(step)));
}

INLINE void store_values(nlaec_value *at, lanes x) { STORE_NARROWED(at, narrow(x)); }
INLINE void store_powers(nlaec_power *at, lanes x) {
  const int32x4_t bits = vqsubq_n_s32((int32x4_t)x, POWER_BITS);
  STORE_NARROWED(at, vqrshrunbq_n_s32((uint16x8_t)bits, bits, 13));
}
INLINE void store_pairs(nlaec_pair *at, bins z) { vstrwq_u32(at, pack(z)); }
INLINE void store_pairs_every(nlaec_pair *at, int step, bins z) {
  vstrwq_scatter_shifted_offset_u32(at + lowest(step), offsets_of(step), pack(z));
}
#else
INLINE lanes load_values(const nlaec_value *at) { return load(at); }
INLINE lanes load_powers(const nlaec_power *at) { return load(at); }
INLINE bins load_pairs_every(const nlaec_pair *at, int step) {
  return (bins){load_every(&at->re, 2 * step), load_every(&at->im, 2 * step)};
}
INLINE bins load_pairs(const nlaec_pair *at) { return load_pairs_every(at, 1); }

INLINE void store_values(nlaec_value *at, lanes x) { store(at, x); }
INLINE void store_powers(nlaec_power *at, lanes x) { store(at, x); }
INLINE void store_pairs_every(nlaec_pair *at, int step, bins z) {
  vstrwq_scatter_shifted_offset_f32(&at[lowest(step)].re, offsets_of(2 * step), z.re);
  vstrwq_scatter_shifted_offset_f32(&at[lowest(step)].im, offsets_of(2 * step), z.im);
}
INLINE void store_pairs(nlaec_pair *at, bins z) { store_pairs_every(at, 1, z); }
#endif
