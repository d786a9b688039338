/* Keeps the output from being louder than the mic. graph.ts has the equations. */
#ifndef NLAEC_GUARD_H
#define NLAEC_GUARD_H

#include "nlaec_spectrum.h"

typedef struct {
  float debt;
  /* The mic's energy in the frames before this one. */
  float past[NLAEC_OVERLAP / NLAEC_FRAME];
} nlaec_limiter;

/* Turns down the bins around which `output` has much more power than the mic. */
void nlaec_guard_spectrum(const nlaec_pair *mic, nlaec_pair *output);

/* Changes a frame of output, which belongs to the first frame of the mic's window. */
void nlaec_limiter_run(nlaec_limiter *limiter, const nlaec_value *mic, float *output);

#endif
