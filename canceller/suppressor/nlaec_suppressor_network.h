/* The suppressor's network in int8, with the tensors and the arithmetic of its TFLite model: both give the same bits. */
#ifndef NLAEC_SUPPRESSOR_NETWORK_H
#define NLAEC_SUPPRESSOR_NETWORK_H

#include <stdint.h>

#include "nlaec_config.h"

#if NLAEC_SUPPRESS
#ifdef __cplusplus
extern "C" {
#endif

/* The lengths of the three tensors. A feature counts in steps of 1/32, and an output x stands for (x + 128) / 256. */
#define NLAEC_SUPPRESSOR_INPUTS (NLAEC_SUPPRESSOR_BANDS * NLAEC_SUPPRESSOR_BAND_FEATURES + NLAEC_SUPPRESSOR_GLOBAL_FEATURES)
#define NLAEC_SUPPRESSOR_STATE (NLAEC_SUPPRESSOR_GRUS * NLAEC_SUPPRESSOR_CELLS)
#define NLAEC_SUPPRESSOR_OUTPUTS (2 * NLAEC_SUPPRESSOR_BANDS + 1)

/* Row i gives (bias[i] + sum(weight * input)) * multiplier / 2^(31 + shift), saturated. */
typedef struct {
  const int8_t *weights; /* row-major */
  const int32_t *bias;
  int32_t multiplier, shift;
} nlaec_layer;

typedef struct {
  nlaec_layer gates, input, recurrent;
  int32_t coarseness;
} nlaec_suppressor_gru;

typedef struct {
  nlaec_layer input;
  nlaec_suppressor_gru grus[NLAEC_SUPPRESSOR_GRUS];
  nlaec_layer context, local, head, output;
  int32_t coarseness;
} nlaec_suppressor_model;

/* These two are in nlaec_suppressor_weights.c. Entry 128 + x of the table is 128 tanh(x / 32). */
extern const int8_t nlaec_int8_table[256];
extern const nlaec_suppressor_model nlaec_suppressor_weights;

/* One frame. `state` is all zeros at the start, and is updated in place. */
void nlaec_suppressor_step(const int8_t *features, int8_t *state, int8_t *outputs);

#ifdef __cplusplus
}
#endif
#endif

#endif
