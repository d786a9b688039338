#include "nlaec_delay.h"

#include "nlaec_math.h"

#if NLAEC_MAX_DELAY_MS
void nlaec_delay_window(const nlaec_delay *delay, int32_t age, nlaec_value *window) {
  const int32_t oldest = age + NLAEC_WINDOW < NLAEC_LINE ? age + NLAEC_WINDOW - 1 : NLAEC_LINE - 1;
  for (int n = 0; n < NLAEC_WINDOW; n++) window[n] = to_value(Q15 * nlaec_delay_read(delay, oldest - n));
}

APART void correlate(nlaec_delay *delay) {
  nlaec_value mic[NLAEC_WINDOW], far_end[NLAEC_WINDOW];
  for (int n = 0; n < NLAEC_WINDOW; n++) mic[n] = to_value(Q15 * delay->mic[n]);
  nlaec_delay_window(delay, 0, far_end);
  nlaec_correlate(&delay->correlator, mic, far_end);
}

static int highest(const float *scores) {
  int best = 0;
  for (int lag = 1; lag < NLAEC_LAGS; lag++) best = scores[lag] > scores[best] ? lag : best;
  return best;
}

/* The lag that has stood out a little for seconds, or -1. */
static int weak_lag(nlaec_delay *delay) {
  float sum = 0;
  for (int lag = 0; lag < NLAEC_LAGS; lag++)
    sum += delay->averages[lag] = smooth(delay->averages[lag], delay->correlator.scores[lag], WEAK_RATE);
  const int best = highest(delay->averages);
  return delay->averages[best] > larger(WEAK_SCORE, WEAK_CONTRAST * sum / NLAEC_LAGS) ? best : -1;
}

/* The earliest strong peak up to `best`, placed between lags by a parabola through the log scores. */
static int32_t first_path(const float *scores, int best) {
  int lag = best > EARLY_LAGS ? best - EARLY_LAGS : 0;
  while (lag < best && (scores[lag] < 1 + 0.5f * scores[best] || scores[lag] < scores[lag + 1])) lag++;
  if (lag == NLAEC_LAGS - 1) return (int32_t)lag * NLAEC_LAG_STEP;
  const float rise = logarithm((1 + scores[lag]) / (1 + (lag > 0 ? scores[lag - 1] : 1)));
  const float fall = logarithm((1 + scores[lag]) / (1 + scores[lag + 1]));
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
  return score > 3 * larger(delay->correlator.scores[first], delay->correlator.scores[first + 1]);
}

int nlaec_delay_update(nlaec_delay *delay, const int16_t *mic, const int16_t *far_end) {
  memcpy(delay->line + delay->line_end, far_end, NLAEC_FRAME * sizeof *far_end);
  delay->line_end = (delay->line_end + NLAEC_FRAME) % NLAEC_LINE;
  memmove(delay->mic, delay->mic + NLAEC_FRAME, NLAEC_OVERLAP * sizeof *mic);
  memcpy(delay->mic + NLAEC_OVERLAP, mic, NLAEC_FRAME * sizeof *mic);
  if (delay->is_fixed || delay->line_end % NLAEC_LAG_STEP) return 0;

  correlate(delay);
  const float *scores = delay->correlator.scores;
  const int best = highest(scores), is_strong = scores[best] > ECHO_SCORE;
  const int weak = !is_strong && delay->samples < 0 ? weak_lag(delay) : -1;
  const int32_t found = weak < 0 ? first_path(scores, best) : first_path(delay->averages, weak),
                moved = found - delay->candidate;
  const int wanted = is_strong ? displaces(delay, found, scores[best]) : weak >= 0;
  /* The first word is heard until the first delay is found, so there a clear score counts for more. */
  const float clarity = is_strong && delay->samples < 0 ? scores[best] / ECHO_SCORE : 1;
  delay->votes = wanted && moved > -NLAEC_LAG_STEP && moved < NLAEC_LAG_STEP ? delay->votes + clarity * clarity : 0;
  delay->candidate = found;
  delay->score = scores[best];
  if (delay->votes < CONFIRMATIONS) return 0;
  delay->votes = 0;
  delay->samples = found;
  return 1;
}
#endif
