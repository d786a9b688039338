/* Follows a sudden change of the echo's level with one gain, so that the path is kept. graph.ts has the equations. */
#ifndef NLAEC_VOLUME_H
#define NLAEC_VOLUME_H

#include "nlaec_spectrum.h"

typedef struct {
  /* The echo is this many times what the weights give. */
  float gain;
  /* How surely the gain is known: the weighted power, at gain 1, of the echo since the step. Negative before any. */
  float evidence;
  float agreement, spread, harm;
  /* The last frame showed a step. */
  int32_t stepped;
} nlaec_volume;

/* At the start, and when the gain has gone into the weights. */
void nlaec_volume_reset(nlaec_volume *volume);

/* Returns the factor by which this frame's estimate, and the gain, change. */
float nlaec_volume_follow(nlaec_volume *volume, const nlaec_pair *mic, const nlaec_pair *estimate, const nlaec_power *noise,
                          const float *uncertainty);

#endif
