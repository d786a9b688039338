/* Follows a sudden change of the echo's level with one gain, so that the path is kept. graph.ts has the equations. */
#ifndef NLAEC_VOLUME_H
#define NLAEC_VOLUME_H

#include "nlaec_spectrum.h"

typedef struct {
  /* The echo is this many times what the weights give. It starts at 1, and the rest at 0. */
  float gain;
  /* How surely the gain is known, and the frames that were well cancelled. */
  float evidence, confidence;
  /* The estimate's usual power in a bin, at gain 1. */
  float level;
  float agreement, spread, harm, regret;
  /* Frames since the step that the gain follows, or 0, and whether the last frame showed one. */
  int16_t age, stepped;
} nlaec_volume;

/* Returns the factor by which this frame's estimate, and the gain, change. */
float nlaec_volume_follow(nlaec_volume *volume, const nlaec_pair *mic, const nlaec_pair *estimate,
                          const nlaec_power *noise, const float *uncertainty);

/* Call after the filter has adapted. Returns the factor that goes from the gain into the weights. */
float nlaec_volume_settle(nlaec_volume *volume, float mismatch);

#endif
