/* The quantized network: integers alone, and the same bits on every machine. */
#ifndef NLAEC_NETWORK_H
#define NLAEC_NETWORK_H

#include <stdint.h>

#include "nlaec_config.h"

/* One stage for each nonlinear model (NLM): the amplifier's, then the loudspeaker's three. */
#define NLAEC_STAGES 4
/* A stage's value is the far end's full scale at 2^20. */
#define NLAEC_STAGE_BITS 20
#define NLAEC_STAGE_STEP (1.0f / (INT32_C(1) << NLAEC_STAGE_BITS))

/* Some processors load weights a word at a time. */
#ifdef __GNUC__
#define NLAEC_ALIGNED __attribute__((aligned(4)))
#else
#define NLAEC_ALIGNED
#endif

/* Row i gives round(sum(weight * input) * multipliers[i] * 2^(shift - 29)). */
typedef struct {
  const int8_t *weights; /* row-major, and NLAEC_ALIGNED */
  const int8_t *multipliers;
  uint8_t columns, shift;
} nlaec_matrix;

/* Rows are the update gates, the reset gates, then the candidates. */
typedef struct {
  nlaec_matrix input, recurrent;
  const int16_t *bias; /* update, reset, the candidates' input and their recurrent part; times 2^bias_shift */
  uint8_t bias_shift;
} nlaec_gru;

typedef struct {
  nlaec_gru grus[NLAEC_GRUS];
  nlaec_matrix output;
  int32_t output_bias, plu_knee;
  uint16_t plu_slope; /* Q15 */
  int8_t range_bits;  /* the stage's int16 copy has 2^range_bits times the far end's full scale */
} nlaec_nlm;

/* Constant, so it can stay in flash and serve any number of streams. */
typedef struct {
  nlaec_nlm nlms[NLAEC_STAGES];
} nlaec_model;

/* One stream. All zeros at the start. */
typedef struct {
  int16_t cells[NLAEC_STAGES][NLAEC_GRUS][NLAEC_CELLS]; /* Q15 */
  int16_t last_displacement;
} nlaec_network;

/* These two are in nlaec_weights.c. The table holds tanh(i / 32) in Q15. */
#define NLAEC_TANH_INTERVALS 192
extern const int16_t nlaec_tanh_table[NLAEC_TANH_INTERVALS + 1];
extern const nlaec_model nlaec_weights;

/* Runs samples of aligned far end and mic. */
void nlaec_network_run(const nlaec_model *model, nlaec_network *network, const int16_t *far_end, const int16_t *mic,
                       int samples, int32_t stages[][NLAEC_STAGES]);

/* The same for one sample. */
void nlaec_network_step(const nlaec_model *model, nlaec_network *network, int16_t far_end, int16_t mic,
                        int32_t stages[NLAEC_STAGES]);

#endif
