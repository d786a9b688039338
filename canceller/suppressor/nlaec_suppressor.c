#include "nlaec_suppressor.h"

#include "nlaec_math.h"

#if NLAEC_SUPPRESS
void nlaec_suppressor_start(nlaec_suppressor *suppressor) { nlaec_features_start(&suppressor->features); }

static float stretched(int8_t output) { return GAIN_STRETCH / 256.0f * (float)(output + 128); }

/* Takes the network's two outputs for a band: the cube roots of the gains that keep the background, and that do not. */
static void update_band(nlaec_suppressor *suppressor, int band, const int8_t *outputs, nlaec_band_level error) {
  const float keep = smaller(1, stretched(outputs[0])), talker = smaller(keep, stretched(outputs[1]));
  const float cube_root = NLAEC_DENOISE ? talker : talker + (keep - talker) * keep * keep * keep;
  const float gain = larger(cube_root * cube_root * cube_root, LEAST_GAIN);
  suppressor->gains[band] = gain;
  if (NLAEC_DENOISE) return;
  const float calm = gain * (1 - talker), limit = BACKGROUND_LIMIT * error.floor;
  const float followed =
      smooth(suppressor->background[band], smaller(error.power, 2 * limit), BACKGROUND_RATE * calm * calm);
  const float background = smaller(followed, limit), present = BACKGROUND_LIMIT * (error.power - LEAST_POWER);
  suppressor->background[band] = background;
  suppressor->comfort[band] = sqrtf(COMFORT_POWER * (1 - gain * gain) * larger(0, smaller(background, present)));
}

static void decide(nlaec_suppressor *suppressor, const nlaec_pair *mic, const nlaec_pair *clean) {
  nlaec_band_level levels[NLAEC_SUPPRESSOR_BANDS];
  int8_t features[NLAEC_SUPPRESSOR_INPUTS], outputs[NLAEC_SUPPRESSOR_OUTPUTS];
  nlaec_features_update(&suppressor->features, mic, clean, levels, features);
  if (!suppressor->accelerator || suppressor->accelerator(suppressor->context, features, suppressor->state, outputs)) {
    nlaec_suppressor_step(features, suppressor->state, outputs);
  }
  for (int band = 0; band < NLAEC_SUPPRESSOR_BANDS; band++)
    update_band(suppressor, band, outputs + 2 * band, levels[band]);
}

/* From -1/2 to 1/2. */
INLINE float draw(uint32_t *seed) {
  *seed = (NOISE_MULTIPLIER * *seed + 1) % NOISE_MODULUS;
  return (float)*seed * (1.0f / NOISE_MODULUS) - 0.5f;
}

void nlaec_suppressor_run(nlaec_suppressor *suppressor, const nlaec_pair *mic, nlaec_pair *clean) {
  if (!suppressor->rests) decide(suppressor, mic, clean);
  suppressor->rests = !suppressor->rests;
  /* The imaginary parts' noise comes after all the real parts'. */
  uint32_t real = suppressor->seed, imaginary = real;
  for (int k = 0; k < NLAEC_BINS; k++) draw(&imaginary);
  for (int band = 0, k = 0; band < NLAEC_SUPPRESSOR_BANDS; band++) {
    const float gain = suppressor->gains[band];
    for (const int end = nlaec_band_edge(band + 1); k < end; k++) {
      const float comfort = k < COMFORT_BINS ? suppressor->comfort[band] : 0;
      const complex_number z = load_pair(clean + k);
      store_pair(clean + k,
                 (complex_number){gain * z.re + comfort * draw(&real), gain * z.im + comfort * draw(&imaginary)});
    }
  }
  draw(&imaginary);
  suppressor->seed = (uint16_t)imaginary;
}
#endif
