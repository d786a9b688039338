/*
 * The 128 points x[n] - j x[n + 128], as a polynomial, give X[2m] at z = exp(-2 pi j (2m + 1/2) / 256), and from m = 64
 * on that is the conjugate of X[255 - 2m]. Each pass splits every block into its remainders modulo the factors of
 * z^128 + j. So a block has one twiddle factor for all its points, and the half-bin shift costs nothing.
 */
#include "nlaec_spectrum.h"

#include "nlaec_math.h"

#define HALF (NLAEC_BINS / 2)
#define ROOT_HALF 0.70710678f

/* The real parts, then the imaginary parts. */
typedef float points[2 * NLAEC_BINS];
typedef struct {
  bins a, b, c, d;
} four;

/* Where the block for m = r, r + blocks, ... begins. */
static const uint8_t places[32] = {0, 64, 16, 80, 32, 96, 48, 112, 4,  68, 20, 84, 36, 100, 52, 116,
                                   8, 72, 24, 88, 40, 104, 56, 120, 12, 76, 28, 92, 44, 108, 60, 124};

INLINE bins get(const float *at) { return (bins){load(at), load(at + NLAEC_BINS)}; }
INLINE void put(float *at, bins z) { store(at, z.re), store(at + NLAEC_BINS, z.im); }
INLINE bins gather(const float *base, int r) {
  return (bins){load_from(base, places + r), load_from(base + NLAEC_BINS, places + r)};
}
INLINE void scatter(float *base, int r, bins z) {
  store_to(base, places + r, z.re), store_to(base + NLAEC_BINS, places + r, z.im);
}

/* The DFT of four points. Reversing the last three, going in or coming out, inverts it. */
INLINE four butterfly(bins a, bins b, bins c, bins d) {
  const bins even = plus(a, c), odd = plus(b, d), first = minus(a, c), second = minus(b, d);
  const bins up = {first.re + second.im, first.im - second.re}, down = {first.re - second.im, first.im + second.re};
  return (four){plus(even, odd), up, minus(even, odd), down};
}

INLINE four split(four x, bins w) {
  const bins square = times(w, w);
  return butterfly(x.a, times(x.b, w), times(x.c, square), times(x.d, times(square, w)));
}

INLINE four join(four x, bins w) {
  const bins square = times(w, w);
  const four y = butterfly(x.a, x.d, x.c, x.b);
  return (four){y.a, times_conjugate(y.b, w), times_conjugate(y.c, square), times_conjugate(y.d, times(square, w))};
}

INLINE void pass(points z, int blocks, int first_twiddle, int is_inverse) {
  const int quarter = NLAEC_BINS / 4 / blocks;
  for (int r = 0; r < blocks; r++) {
    const bins w = {splat(nlaec_twiddle_re[first_twiddle + r]), splat(nlaec_twiddle_im[first_twiddle + r])};
    float *at = z + places[r];
    for (int n = 0; n < quarter; n += LANES, at += LANES) {
      const four x = {get(at), get(at + quarter), get(at + 2 * quarter), get(at + 3 * quarter)};
      const four y = is_inverse ? join(x, w) : split(x, w);
      put(at, y.a), put(at + quarter, y.b), put(at + 2 * quarter, y.c), put(at + 3 * quarter, y.d);
    }
  }
}

/* The last pass has a block in each lane. */
INLINE bins twiddles(int r) { return (bins){load(nlaec_twiddle_re + r), load(nlaec_twiddle_im + r)}; }
INLINE lanes falling(const float *window, int n) { return load_every(window + NLAEC_BINS - 1 - n, -1); }

/* The first pass, from a sample of each quarter of the window: a - j c, plus and minus (b - j d) exp(-j pi / 4). */
INLINE void fold(float *at, lanes a, lanes b, lanes c, lanes d) {
  const lanes re = ROOT_HALF * (b - d), im = -ROOT_HALF * (b + d);
  put(at, (bins){a + re, im - c});
  put(at + HALF, (bins){a - re, -im - c});
}

APART void transform(points z, nlaec_pair *spectrum) {
  pass(z, 2, 40, 0);
  pass(z, 8, 32, 0);
  for (int r = 0; r < 32; r += LANES) {
    const four y = split((four){gather(z, r), gather(z + 1, r), gather(z + 2, r), gather(z + 3, r)}, twiddles(r));
    store_pairs_every(spectrum + 2 * r, 2, y.a);
    store_pairs_every(spectrum + HALF + 2 * r, 2, y.b);
    store_pairs_every(spectrum + NLAEC_BINS - 1 - 2 * r, -2, conjugate(y.c));
    store_pairs_every(spectrum + HALF - 1 - 2 * r, -2, conjugate(y.d));
  }
}

void nlaec_analyze(const float *window, const nlaec_value *samples, nlaec_pair *spectrum) {
  points z;
  for (int n = 0; n < HALF; n += LANES) {
    fold(z + n, load(window + n) * load_values(samples + n), load(window + HALF + n) * load_values(samples + HALF + n),
         falling(window, n) * load_values(samples + 2 * HALF + n),
         falling(window, HALF + n) * load_values(samples + 3 * HALF + n));
  }
  transform(z, spectrum);
}

void nlaec_to_spectrum(points z, nlaec_pair *spectrum) {
  for (float *at = z; at < z + HALF; at += LANES)
    fold(at, load(at), load(at + HALF), load(at + 2 * HALF), load(at + 3 * HALF));
  transform(z, spectrum);
}

void nlaec_to_samples(const nlaec_pair *spectrum, points z) {
  for (int r = 0; r < 32; r += LANES) {
    const four x = {load_pairs_every(spectrum + 2 * r, 2), load_pairs_every(spectrum + HALF + 2 * r, 2),
                    conjugate(load_pairs_every(spectrum + NLAEC_BINS - 1 - 2 * r, -2)),
                    conjugate(load_pairs_every(spectrum + HALF - 1 - 2 * r, -2))};
    const four y = join(x, twiddles(r));
    scatter(z, r, y.a), scatter(z + 1, r, y.b), scatter(z + 2, r, y.c), scatter(z + 3, r, y.d);
  }
  pass(z, 8, 32, 1);
  pass(z, 2, 40, 1);
  for (float *at = z; at < z + HALF; at += LANES) {
    const bins sum = plus(get(at), get(at + HALF)), difference = minus(get(at), get(at + HALF));
    put(at, scaled(conjugate(sum), splat(1.0f / NLAEC_BINS)));
    put(at + HALF,
        scaled((bins){difference.im - difference.re, difference.re + difference.im}, splat(-ROOT_HALF / NLAEC_BINS)));
  }
}

void nlaec_synthesize(const nlaec_pair *spectrum, nlaec_value *overlap, points z) {
  /* The two windows multiply to sin^2(pi (n + 1/2) / 256) / 2, so this one needs no table. */
  const float turn_sine = 0.0122715383f, turn_cosine = 0.999924702f;
  float sine = 0.00613588465f, cosine = 0.999981175f;
  nlaec_to_samples(spectrum, z);
  for (int n = 0; n < NLAEC_BINS; n++) {
    const float window = 0.5f * sine * sine / nlaec_analysis_window[n],
                next_sine = sine * turn_cosine + cosine * turn_sine;
    z[n] *= window, z[NLAEC_WINDOW - 1 - n] *= window;
    cosine = cosine * turn_cosine - sine * turn_sine, sine = next_sine;
  }
  for (int n = 0; n < NLAEC_OVERLAP; n += LANES) store(z + n, load(z + n) + load_values(overlap + n));
  for (int n = 0; n < NLAEC_OVERLAP; n += LANES) store_values(overlap + n, load(z + NLAEC_FRAME + n));
}
