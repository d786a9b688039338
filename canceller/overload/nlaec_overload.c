#include "nlaec_overload.h"

#include "nlaec_math.h"

void nlaec_mic_push(nlaec_mic *mic, const int16_t *frame) {
  int32_t peak = 0;
  ADVANCE(mic->samples);
  mic->frames_since_silence += mic->frames_since_silence < NLAEC_WINDOW / NLAEC_FRAME;
  for (int first = 0; first < NLAEC_FRAME; first += MUTE_BLOCK) {
    int32_t any = 0;
    for (int n = first; n < first + MUTE_BLOCK; n++) {
      const int32_t size = frame[n] < 0 ? -(int32_t)frame[n] : frame[n];
      NEWEST(mic->samples)[n] = to_value(Q15 * frame[n]);
      any |= size;
      if (size > peak) peak = size;
    }
    if (!any) mic->frames_since_silence = 0;
  }
  mic->is_muted = mic->frames_since_silence < NLAEC_WINDOW / NLAEC_FRAME;
  const float newest = Q15 * (float)peak, faded = mic->rail * (1 - PEAK_DECAY);
  float *peaks = mic->peaks;
  mic->rail = larger(larger(faded, newest), 1e-6f);
  mic->is_loud = larger(larger(peaks[0], peaks[1]), larger(peaks[2], newest)) > CURVE_KNEE * mic->rail;
  peaks[0] = peaks[1], peaks[1] = peaks[2], peaks[2] = newest;
  /* To the eighth power. */
  mic->standing = faded / mic->rail;
  for (int i = 0; i < 3; i++) mic->standing *= mic->standing;
}

/* What a frame says of a node. */
typedef struct {
  float miss, count;
} report;

/* What is heard of an echo of `size` rails beyond the knee, where the mic has `truth`. */
INLINE float bend(const float *restrict losses, report *restrict reports, float size, float truth, float weight) {
  float place = (size - CURVE_KNEE) * (1.0f / CURVE_STEP), heard = size;
  if (!(size < 1)) place = smaller((2 - 1 / size - CURVE_KNEE) * (1.0f / CURVE_STEP), CURVE_NODES), heard = 1;
  const int node = (int)place;
  const float upper = place - (float)node;
  losses += node, reports += node;
  heard = heard - losses[0] - upper * (losses[1] - losses[0]);
  const float miss = heard - truth - CURVE_SHRINK, above = upper * weight, below = weight - above;
  reports[0].miss += below * miss, reports[0].count += below;
  reports[1].miss += above * miss, reports[1].count += above;
  return heard;
}

static void learn(float *losses, float *evidence, const report *reports) {
  for (int node = 1; node <= CURVE_NODES; node++, evidence++) {
    *evidence = smaller(*evidence, CURVE_MEMORY) + reports[node].count;
    losses[node] = clamp(losses[node] + reports[node].miss / (*evidence + CURVE_PRIOR), 0, 1);
  }
}

/* Returns whether any sample has changed. */
APART int limit(nlaec_overload *restrict overload, const nlaec_mic *restrict mic, float trust, float *restrict samples) {
  const float rail = mic->rail, per_rail = 1 / rail;
  report reports[2][NLAEC_CURVE_SIDE] = {{{0, 0}}};
  int changed = 0;
  for (int half = 0; half < 2; half++) {
    const float *window = nlaec_analysis_window + half * (NLAEC_BINS - 1);
    for (int n = half * NLAEC_BINS; n < (half + 1) * NLAEC_BINS; n++, window += 1 - 2 * half) {
      const float scale = bits_of(samples[n]) < 0 ? -*window * rail : *window * rail, size = samples[n] / scale;
      if (!(size > CURVE_KNEE)) continue;
      const int side = bits_of(samples[n]) < 0;
      const float truth = from_value(mic->samples[n]) * (side ? -per_rail : per_rail);
      samples[n] = scale * bend(overload->losses[side], reports[side], size, truth, trust * *window * *window);
      changed = 1;
    }
  }
  for (int side = 0; side < 2 && !mic->is_muted; side++)
    learn(overload->losses[side], overload->evidence[side], reports[side]);
  return changed;
}

void nlaec_overload_limit(nlaec_overload *overload, const nlaec_mic *mic, float trust, nlaec_pair *estimate) {
  float samples[NLAEC_WINDOW];
  for (int side = 0; side < 2 && mic->standing < 1; side++) {
    for (int i = 0; i < CURVE_NODES; i++) {
      overload->losses[side][1 + i] = flush(mic->standing * overload->losses[side][1 + i]);
      overload->evidence[side][i] = flush(mic->standing * overload->evidence[side][i]);
    }
  }
  if (!mic->is_loud && !mic->is_muted) return;
  nlaec_to_samples(estimate, samples);
  const int changed = mic->is_loud && limit(overload, mic, trust, samples);
  for (int n = 0; n < NLAEC_WINDOW && mic->is_muted; n++) samples[n] = from_value(mic->samples[n]) == 0 ? 0 : samples[n];
  if (changed || mic->is_muted) nlaec_to_spectrum(samples, estimate);
}
