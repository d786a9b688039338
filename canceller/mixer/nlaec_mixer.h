/* The convex combination of the linear and the neural branch, band by band. graph.ts has the equations. */
#ifndef NLAEC_MIXER_H
#define NLAEC_MIXER_H

#include "nlaec_filter.h"

typedef struct {
  float agreement[NLAEC_MIX_BANDS], spread[NLAEC_MIX_BANDS];
  /* The mic's coefficient in the network's output: at the same time, and one echo delay earlier. */
  nlaec_pair leak[2][NLAEC_BINS / NLAEC_LEAK_STEP];
  float mic_level, far_level, error_level;
} nlaec_mixer;

/* What the mixer needs of the linear branch, which adapts before the neural one cancels. */
typedef struct {
  nlaec_pair output[NLAEC_BINS];
  nlaec_power scales[NLAEC_BINS];
  float far_power, leaked;
} nlaec_rival;

/* Call first. It measures what the network passes on of work->mic, and overwrites the other spectra. */
void nlaec_mixer_listen(nlaec_mixer *mixer, const nlaec_filter *linear, const nlaec_filter *neural, nlaec_work *work,
                        nlaec_rival *rival);

/* Call when the linear branch has cancelled. */
void nlaec_mixer_keep(const nlaec_work *work, nlaec_rival *rival);

/* Call when the neural branch has cancelled. It replaces work->output with the combination. */
void nlaec_mixer_mix(nlaec_mixer *mixer, const nlaec_rival *rival, nlaec_work *work);

#endif
