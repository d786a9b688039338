#include "nlaec_features.h"

#include "nlaec_math.h"

#if NLAEC_SUPPRESS
#define BANDS NLAEC_SUPPRESSOR_BANDS

int nlaec_band_edge(int band) {
  static const uint8_t edges[] = BAND_EDGES;
  return edges[band * (MAX_BANDS / BANDS)];
}

static float width(int band) { return (float)(nlaec_band_edge(band + 1) - nlaec_band_edge(band)); }
static float level(float ratio) { return LEVEL_SCALE * logarithm(ratio); }
static float ratio(float power, float over) { return RATIO_SCALE * logarithm(power / over); }
static float follow(float average, float power) {
  return smooth(average, power, power > average ? LEVEL_RISE : LEVEL_FALL);
}
INLINE float size_squared(complex_number z) { return z.re * z.re + z.im * z.im; }

void nlaec_features_start(nlaec_features *features) {
  features->block = FIRST_BLOCK;
  features->score = -1;
  for (nlaec_band *band = features->bands; band < features->bands + BANDS; band++) {
    band->least = band->least_before = MOST_POWER;
    for (int i = 0; i < NLAEC_BAND_SOURCES; i++) band->residues[i] = INITIAL_RESIDUE;
  }
}

static float band_power(const nlaec_pair *spectrum, int band) {
  float sum = 0;
  for (int k = nlaec_band_edge(band); k < nlaec_band_edge(band + 1); k++) sum += size_squared(load_pair(spectrum + k));
  return sum / width(band) + LEAST_POWER;
}

void nlaec_features_note_far_end(nlaec_features *features, const nlaec_pair *spectrum, float score) {
  for (int band = 0; band < BANDS; band++) features->bands[band].far_end = band_power(spectrum, band);
  features->score = score;
}

void nlaec_features_note_uncertainty(nlaec_features *features, const float *uncertainty) {
  for (int band = 0; band < BANDS; band++) {
    float sum = 0;
    for (int k = nlaec_band_edge(band); k < nlaec_band_edge(band + 1); k++) sum += uncertainty[k];
    features->bands[band].uncertainty = sum / width(band);
  }
}

/* The echo estimate's power in a band, and the means of its product with the error: as it is, and of their sizes. */
typedef struct {
  float power, cross, overlap;
} band_echo;

static band_echo measure_echo(const nlaec_pair *mics, const nlaec_pair *errors, int band) {
  band_echo sums = {0, 0, 0};
  for (int k = nlaec_band_edge(band); k < nlaec_band_edge(band + 1); k++) {
    const complex_number mic = load_pair(mics + k), error = load_pair(errors + k),
                         echo = {mic.re - error.re, mic.im - error.im};
    sums.power += size_squared(echo);
    sums.cross += error.re * echo.re + error.im * echo.im;
    if (NLAEC_SUPPRESSOR_BAND_FEATURES > 10) sums.overlap += sqrtf(size_squared(echo) * size_squared(error));
  }
  return (band_echo){sums.power / width(band) + LEAST_POWER, sums.cross / width(band), sums.overlap / width(band)};
}

static float follow_floor(nlaec_band *band, float power, int ends_block) {
  band->mean = smooth(band->mean, power, FLOOR_RATE);
  const float lowest = smaller(band->least, band->mean), floor = smaller(lowest, band->least_before);
  band->least = ends_block ? band->mean : lowest;
  if (ends_block) band->least_before = lowest;
  return floor;
}

/* The error over what the background and one source's residue explain. Moves that residue towards explaining it. */
static float excess(float *residue, nlaec_band_level error, float source, float playing) {
  const float beyond = logarithm(error.power / (*residue * source + FLOOR_BIAS * error.floor));
  *residue = clamp(*residue * (1 + RESIDUE_RATE * playing * clamp(beyond, -1, RESIDUE_RISE)), LEAST_RESIDUE, MOST_RESIDUE);
  return RATIO_SCALE * beyond;
}

/* In steps of 1/32, with halves upward. In this order, a NaN gives no undefined conversion. */
static int8_t *write_row(int8_t *input, const float *row, int count) {
  for (int i = 0; i < count; i++) *input++ = (int8_t)((int)larger(smaller(32 * row[i] + 128.5f, 255), 1) - 128);
  return input;
}

void nlaec_features_update(nlaec_features *features, const nlaec_pair *mic, const nlaec_pair *errors,
                           nlaec_band_level *levels, int8_t *input) {
  band_echo echoes[BANDS];
  float row[BAND_FEATURES], echo_all = 0, error_all = 0, far_all = 0;
  const int ends_block = ++features->age >= features->block;
  if (ends_block) features->age = 0, features->block = smaller(2 * features->block, LONGEST_BLOCK);
  for (int b = 0; b < BANDS; b++) {
    const float share = width(b) / NLAEC_BINS;
    levels[b].power = band_power(errors, b);
    levels[b].floor = follow_floor(&features->bands[b], levels[b].power, ends_block);
    echoes[b] = measure_echo(mic, errors, b);
    echo_all += share * echoes[b].power;
    error_all += share * levels[b].power;
    far_all += share * features->bands[b].far_end;
  }
  features->mic_level = follow(features->mic_level, echo_all + error_all);
  features->far_level = follow(features->far_level, far_all);
  const float playing = far_all / (far_all + PLAYING_SHARE * features->far_level + QUIET_FAR_POWER);
  features->echo_level = smooth(features->echo_level, echo_all, BALANCE_RATE * playing);
  features->error_level = smooth(features->error_level, error_all, BALANCE_RATE * playing);

  for (int b = 0; b < BANDS; b++) {
    nlaec_band *band = &features->bands[b];
    const float error = levels[b].power, floor = levels[b].floor, echo = echoes[b].power, both = sqrtf(error * echo);
    band->tails[0] = smooth(band->tails[0], echo, ECHO_TAIL_RATE);
    row[0] = level(error / features->mic_level) + 1;
    row[1] = ratio(error, floor) - 1;
    row[2] = ratio(echo + FLOOR_SHARE * floor, error);
    row[3] = excess(&band->residues[0], levels[b], echo + band->tails[0], playing);
    row[4] = ratio(band->uncertainty + FLOOR_SHARE * floor, error) + 1;
    row[5] = level(band->far_end / (features->far_level + QUIET_FAR_POWER)) + 1;
    row[6] = echoes[b].cross / both;
#if NLAEC_BAND_SOURCES > 1
    band->tails[1] = smooth(band->tails[1], band->far_end, FAR_TAIL_RATE);
    row[7] = excess(&band->residues[1], levels[b], band->far_end + band->tails[1], playing);
    row[8] = excess(&band->residues[2], levels[b], echo_all, playing);
    row[9] = ratio(error, band->mean);
    row[10] = 4 * echoes[b].overlap / both - 3;
    row[11] = ratio(band_power(mic, b), error);
#endif
    input = write_row(input, row, NLAEC_SUPPRESSOR_BAND_FEATURES);
  }
  row[0] = features->score < 0 ? -1 : logarithm(1 + features->score);
  row[1] = ratio(features->echo_level + LEAST_POWER, features->error_level + LEAST_POWER);
  row[2] = 2 * playing - 1;
  row[3] = logarithm(1 + features->mismatch);
  row[4] = level(error_all / USUAL_POWER);
  row[5] = level(far_all / USUAL_POWER);
  row[6] = level(features->mic_level / USUAL_POWER);
  row[7] = ratio(echo_all, error_all);
  write_row(input, row, NLAEC_SUPPRESSOR_GLOBAL_FEATURES);
  features->score = -1;
}
#endif
