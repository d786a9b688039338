#include "nlaec_delay.h"

#include "nlaec_math.h"

#if NLAEC_MAX_DELAY_MS
/* Two thirds of a second, in updates of 8 ms. */
#define KEEP 0.988f
/* Unrelated speech scores about 1, and an echo up to 100. */
#define ECHO_SCORE 5
/* Updates in a row that must name the same new delay. */
#define CONFIRMATIONS 8
/* Lags before the strongest path in which a weaker first path is sought. */
#define EARLY_LAGS 4
/* Samples by which the first path may come earlier or later than assumed without cost to the filter. */
#define EARLY_TOLERANCE 80
#define LATE_TOLERANCE 160

/* Keeps the phase alone, except that pauses count for little, in every second bin from 340 Hz to 4.2 kHz. */
static void whiten(const nlaec_value *window, float *levels, nlaec_pair *out) {
  nlaec_complex spectrum[NLAEC_BINS];
  nlaec_analyze(window, spectrum);
  for (int i = 0; i < NLAEC_DELAY_BINS; i++) {
    const nlaec_complex z = spectrum[nlaec_slot(5 + 2 * i)];
    levels[i] = smooth(levels[i], power(z), 0.005f);
    out[i] = nlaec_store_pair(scaled(z, 1 / sqrtf(power(z) + 0.03f * levels[i] + 1e-8f)));
  }
}

/* Scores each lag by the coherence of the mic with the far end that long ago. Returns the best. */
static int correlate(nlaec_delay *delay) {
  nlaec_value window[NLAEC_WINDOW];
  nlaec_pair mic[NLAEC_DELAY_BINS];
  int best = 0;
  delay->newest = (delay->newest + NLAEC_LAGS - 1) % NLAEC_LAGS;
  for (int n = 0; n < NLAEC_WINDOW; n++) window[n] = nlaec_store(Q15 * nlaec_delay_read(delay, NLAEC_WINDOW - 1 - n));
  whiten(window, delay->far_levels, delay->spectra[delay->newest]);
  for (int n = 0; n < NLAEC_WINDOW; n++) window[n] = nlaec_store(Q15 * delay->mic[n]);
  whiten(window, delay->mic_levels, mic);

  for (int lag = 0; lag < NLAEC_LAGS; lag++) {
    const nlaec_pair *far_end = delay->spectra[(delay->newest + lag) % NLAEC_LAGS];
    float coherent = 0, incoherent = 0;
    for (int i = 0; i < NLAEC_DELAY_BINS; i++) {
      const nlaec_complex product = times_conjugate(nlaec_load_pair(mic[i]), nlaec_load_pair(far_end[i]));
      const nlaec_complex sum = flush_complex(plus(product, scaled(nlaec_load_pair(delay->cross[lag][i]), KEEP)));
      delay->cross[lag][i] = nlaec_store_pair(sum);
      coherent += power(sum);
      incoherent += power(product);
    }
    delay->chance[lag] = flush(KEEP * KEEP * delay->chance[lag] + incoherent);
    delay->scores[lag] = coherent / (delay->chance[lag] + 1);
    if (delay->scores[lag] > delay->scores[best]) best = lag;
  }
  return best;
}

/* The logarithm of a ratio, to within 0.1% between 1/30 and 30, with no call into a maths library. */
static float log_ratio(float a, float b) {
  const float root = sqrtf(sqrtf(a / b)), y = (root - 1) / (root + 1);
  return 8 * y * (1 + y * y * (1.0f / 3 + y * y / 5));
}

/* The earliest strong peak up to `best`, placed between lags by a parabola through the log scores. */
static int32_t first_path(const float *scores, int best) {
  int lag = best > EARLY_LAGS ? best - EARLY_LAGS : 0;
  while (lag < best && (scores[lag] < 1 + 0.5f * scores[best] || scores[lag] < scores[lag + 1])) lag++;
  if (lag == NLAEC_LAGS - 1) return (int32_t)lag * NLAEC_LAG_STEP;
  const float rise = log_ratio(1 + scores[lag], 1 + (lag > 0 ? scores[lag - 1] : 1));
  const float fall = log_ratio(1 + scores[lag], 1 + scores[lag + 1]);
  const float place = (float)lag + clamp((rise - fall) / (2 * larger(rise + fall, 1e-3f)), -0.5f, 0.5f);
  return place > 0 ? (int32_t)(place * NLAEC_LAG_STEP + 0.5f) : 0;
}

static int displaces(const nlaec_delay *delay, int32_t found, float score) {
  const int32_t shift = found - delay->samples;
  if (delay->samples < 0) return 1;
  if (shift > -EARLY_TOLERANCE && shift < LATE_TOLERANCE) return 0;
  if (shift < 0 && shift > -EARLY_LAGS * NLAEC_LAG_STEP) return 1;
  /* Periodic sound scores at many lags, so the delay in use stays until it is clearly beaten. */
  const int32_t lag = delay->samples / NLAEC_LAG_STEP, first = lag < NLAEC_LAGS - 1 ? lag : NLAEC_LAGS - 2;
  return score > 3 * larger(delay->scores[first], delay->scores[first + 1]);
}

float nlaec_delay_path_gain(const nlaec_delay *delay) {
  float mic = 0, far_end = 1e-12f;
  for (int i = 0; i < NLAEC_DELAY_BINS; i++) {
    mic += delay->mic_levels[i];
    far_end += delay->far_levels[i];
  }
  return mic / far_end;
}

int nlaec_delay_update(nlaec_delay *delay, const int16_t *mic, const int16_t *far_end) {
  memcpy(delay->line + delay->line_end, far_end, NLAEC_FRAME * sizeof *far_end);
  delay->line_end = (delay->line_end + NLAEC_FRAME) % NLAEC_LINE;
  memmove(delay->mic, delay->mic + NLAEC_FRAME, NLAEC_OVERLAP * sizeof *mic);
  memcpy(delay->mic + NLAEC_OVERLAP, mic, NLAEC_FRAME * sizeof *mic);
  if (delay->is_fixed || delay->line_end % NLAEC_LAG_STEP) return 0;

  const int best = correlate(delay);
  const int32_t found = first_path(delay->scores, best), moved = found - delay->candidate;
  const int wanted = delay->scores[best] > ECHO_SCORE && displaces(delay, found, delay->scores[best]);
  delay->votes = wanted && moved > -NLAEC_LAG_STEP && moved < NLAEC_LAG_STEP ? delay->votes + 1 : 0;
  delay->candidate = found;
  if (delay->votes < CONFIRMATIONS) return 0;
  delay->votes = 0;
  delay->samples = found;
  return 1;
}
#endif
