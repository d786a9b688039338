#include "nlaec_spectrum.h"

#include "nlaec_math.h"

/* exp(-pi j n / 256), for n below 256 */
static inline nlaec_complex turn(int n) {
  if (n <= NLAEC_BINS) return (nlaec_complex){Q15 * nlaec_sine[NLAEC_BINS - n], -Q15 * nlaec_sine[n]};
  return (nlaec_complex){-Q15 * nlaec_sine[n - NLAEC_BINS], -Q15 * nlaec_sine[NLAEC_WINDOW - n]};
}

static inline int reverse_7_bits(int n) {
  static const uint8_t reversed[16] = {0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15};
  return reversed[n & 15] << 3 | reversed[n >> 4] >> 1;
}

/* A 128-point FFT of points in bit-reversed order. */
static void butterflies(nlaec_complex *points) {
  for (int span = 1, stride = NLAEC_WINDOW; span < NLAEC_BINS; span *= 2, stride /= 2) {
    for (int j = 0; j < span; j++) {
      const nlaec_complex twiddle = turn(j * stride);
      for (int i = j; i < NLAEC_BINS; i += 2 * span) {
        const nlaec_complex first = points[i], turned = times(points[i + span], twiddle);
        points[i] = plus(first, turned);
        points[i + span] = minus(first, turned);
      }
    }
  }
}

/* The FFT of (x[n] - j x[n + 128]) exp(-pi j n / 256) holds X[2m] at m, and the conjugate of X[2m + 1] at 127 - m. */
void nlaec_analyze(const nlaec_value *samples, nlaec_complex *spectrum) {
  for (int n = 0; n < NLAEC_BINS; n++) {
    const nlaec_complex folded = {Q15 * nlaec_analysis_window[n] * nlaec_load(samples[n]),
                                  -Q15 * nlaec_analysis_window[NLAEC_BINS - 1 - n] * nlaec_load(samples[n + NLAEC_BINS])};
    spectrum[reverse_7_bits(n)] = times(folded, turn(n));
  }
  butterflies(spectrum);
}

static int16_t to_int16(float sample) {
  /* In this order, a NaN gives silence and not an undefined conversion. */
  const float steps = 32768 * sample;
  if (fabsf(steps) < 32767) return (int16_t)(steps + (steps < 0 ? -0.5f : 0.5f));
  return steps > 0 ? INT16_MAX : steps < 0 ? INT16_MIN : 0;
}

void nlaec_synthesize(nlaec_complex *spectrum, nlaec_value *overlap, int16_t *out) {
  /* Conjugating on the way in and out turns the FFT round. */
  for (int n = 0; n < NLAEC_BINS; n++) {
    const int other = reverse_7_bits(n);
    const nlaec_complex here = spectrum[n];
    if (other < n) continue;
    spectrum[n] = conjugate(spectrum[other]);
    spectrum[other] = conjugate(here);
  }
  butterflies(spectrum);
  for (int n = 0; n < NLAEC_WINDOW; n++) {
    const nlaec_complex folded = times(spectrum[n % NLAEC_BINS], turn(n % NLAEC_BINS));
    const float windowed = n < NLAEC_BINS ? folded.re * nlaec_synthesis_window[n]
                                          : folded.im * nlaec_synthesis_window[NLAEC_WINDOW - 1 - n];
    const float sum = windowed * (Q15 / NLAEC_BINS) + (n < NLAEC_OVERLAP ? nlaec_load(overlap[n]) : 0);
    if (n < NLAEC_FRAME) out[n] = to_int16(sum);
    else overlap[n - NLAEC_FRAME] = nlaec_store(sum);
  }
}
