/* Turns down what the canceller leaves of the echo, band by band, and fills the gaps with comfort noise. */
#ifndef NLAEC_SUPPRESSOR_H
#define NLAEC_SUPPRESSOR_H

#include "nlaec_features.h"

#if NLAEC_SUPPRESS
/*
 * Does what nlaec_suppressor_step does, on other hardware, and returns 0 when `state` and `outputs` are written. If it
 * cannot, it leaves `state` alone and returns another value, and the library takes that step itself.
 */
typedef int (*nlaec_accelerator)(void *context, const int8_t *features, int8_t *state, int8_t *outputs);

typedef struct {
  nlaec_accelerator accelerator;
  void *context;
  nlaec_features features;
  float gains[NLAEC_SUPPRESSOR_BANDS], comfort[NLAEC_SUPPRESSOR_BANDS], background[NLAEC_SUPPRESSOR_BANDS];
  int8_t state[NLAEC_SUPPRESSOR_STATE];
  uint16_t seed;
  /* The network runs on every second frame, and the features want their notes for those alone. */
  uint16_t rests;
} nlaec_suppressor;

/* Readies a suppressor that is all zeros. */
void nlaec_suppressor_start(nlaec_suppressor *suppressor);

/* Changes the spectrum `clean`. */
void nlaec_suppressor_run(nlaec_suppressor *suppressor, const nlaec_pair *mic, nlaec_pair *clean);
#endif

#endif
