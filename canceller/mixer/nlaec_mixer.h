/* The convex combination of the linear and the neural branch, band by band. */
#ifndef NLAEC_MIXER_H
#define NLAEC_MIXER_H

#include "nlaec_filter.h"

#define NLAEC_BANDS 16
#define NLAEC_LEAK_BINS (NLAEC_BINS / 4)

typedef struct {
  float agreement[NLAEC_BANDS], spread[NLAEC_BANDS];
  /* The mic's coefficient in the network's output: at the same time, and one echo delay earlier. */
  nlaec_pair leak[2][NLAEC_LEAK_BINS];
  float mic_level, far_level, error_level;
} nlaec_mixer;

/*
 * Runs the linear branch and the neural branch's nlaec_filter_cancel, and leaves their combination in work->spectrum.
 * Returns the linear branch's mismatch.
 */
float nlaec_mixer_cancel(nlaec_mixer *mixer, nlaec_filter *linear, nlaec_filter *neural, const nlaec_value *mic,
                         nlaec_work *work);

#endif
