/* One frame of the layer that the bands share, and of the loss. Each lane is a band, and there are two heads. */
enum { MAX_BAND_FEATURES = 16, MAX_LOCAL = 64, UNITS_AT_ONCE = 4 };

typedef struct {
  float *logits;
  const float *features, *goal;
  size_t goalStep;
  int bands, bandFeatures, local;
  const float *weights;
  vec *sums;
  int backward;
} Head;

INLINE void zip(vec *a, vec *b) {
  const vec low = SHUFFLE(*a, *b, ZIP_LOW);
  *b = SHUFFLE(*a, *b, ZIP_HIGH), *a = low;
}

/* Zipping 2^n numbers n times restores their order. */
INLINE void unzip(vec *a, vec *b) { UNROLL for (int width = 1; width < LANES; width *= 2) zip(a, b); }

/* Returns the loss's gradient at the logits of the outputs from `first` on. Only the lanes in `counted` have a loss. */
INLINE vec compare(const Head *head, vec outputs, int first, mask counted) {
  const float *goal = head->goal + first;
  const vec excess = where(counted, outputs - get(goal));
  const mask under = excess < 0;
  const vec slope = where(counted, where(under, get(goal + head->goalStep)) + where(~under, get(goal + 2 * head->goalStep))) * excess;
  head->sums[0] += slope * excess;
  return 2 * slope * outputs * (1 - outputs);
}

INLINE void headBands(const Head *head, int band, vec *contextGradient) {
  const int count = head->bandFeatures, local = head->local;
  const float *context = head->logits + 2 * head->bands + 1, *kernel = head->weights, *heads = kernel + local * count;
  vec features[MAX_BAND_FEATURES], units[MAX_LOCAL], first = {0}, second = {0};
  for (int f = 0; f < count; f += LANES) {
    vec rows[LANES];
    UNROLL for (int lane = 0; lane < LANES; lane++) rows[lane] = get(head->features + (band + lane) * count + f);
    transpose(rows);
    UNROLL for (int lane = 0; lane < LANES; lane++) features[f + lane] = rows[lane];
  }
  for (int unit = 0; unit < local; unit += UNITS_AT_ONCE) {
    vec sums[UNITS_AT_ONCE];
    UNROLL for (int i = 0; i < UNITS_AT_ONCE; i++) sums[i] = splat(context[unit + i]);
    for (int f = 0; f < count; f++) UNROLL for (int i = 0; i < UNITS_AT_ONCE; i++) sums[i] += kernel[(unit + i) * count + f] * features[f];
    UNROLL for (int i = 0; i < UNITS_AT_ONCE; i++) {
      const vec active = units[unit + i] = where(sums[i] > 0, sums[i]);
      first += heads[unit + i] * active, second += heads[local + unit + i] * active;
    }
  }
  float *logits = head->logits + 2 * band;
  zip(&first, &second);
  first += get(logits), second += get(logits + LANES);
  sigmoids(&first, &second);
  first = compare(head, first, 2 * band, ~(mask){0}), second = compare(head, second, 2 * band + LANES, ~(mask){0});
  if (!head->backward) return;

  put(logits, first), put(logits + LANES, second);
  unzip(&first, &second);
  vec *ofKernel = head->sums + 1, *ofHeads = ofKernel + local * count;
  for (int unit = 0; unit < local; unit += UNITS_AT_ONCE) {
    vec slopes[UNITS_AT_ONCE];
    UNROLL for (int i = 0; i < UNITS_AT_ONCE; i++) {
      const int at = unit + i;
      ofHeads[at] += first * units[at], ofHeads[local + at] += second * units[at];
      slopes[i] = where(units[at] > 0, heads[at] * first + heads[local + at] * second);
      contextGradient[at] += slopes[i];
    }
    for (int f = 0; f < count; f++) {
      const vec feature = features[f];
      UNROLL for (int i = 0; i < UNITS_AT_ONCE; i++) ofKernel[(unit + i) * count + f] += slopes[i] * feature;
    }
  }
}

static void headFrame(const Head *head) {
  vec contextGradient[MAX_LOCAL];
  for (int unit = 0; unit < head->local; unit += LANES) UNROLL for (int lane = 0; lane < LANES; lane++) contextGradient[unit + lane] = (vec){0};
  for (int band = 0; band < head->bands; band += LANES) headBands(head, band, contextGradient);
  float *talker = head->logits + 2 * head->bands;
  *talker = compare(head, 0.5f + 0.5f * hyperbolicTangent(splat(0.5f * *talker)), 2 * head->bands, (mask){-1})[0];
  for (int unit = 0; head->backward && unit < head->local; unit += LANES) {
    vec rows[LANES], sum = {0};
    UNROLL for (int lane = 0; lane < LANES; lane++) rows[lane] = contextGradient[unit + lane];
    transpose(rows);
    UNROLL for (int lane = 0; lane < LANES; lane++) sum += rows[lane];
    store(talker + 1 + unit, sum, head->local - unit);
  }
}
