#include "nlaec_suppressor_network.h"

#include <string.h>

#include "nlaec_processor.h"

#if NLAEC_SUPPRESS
#define CELLS NLAEC_SUPPRESSOR_CELLS
#define DENSE NLAEC_SUPPRESSOR_DENSE
#define LOCAL NLAEC_SUPPRESSOR_LOCAL
#define BAND_FEATURES NLAEC_SUPPRESSOR_BAND_FEATURES

INLINE int8_t saturate(int32_t x) { return (int8_t)(x < -128 ? -128 : x > 127 ? 127 : x); }

INLINE int32_t add_products(int32_t sum, const int8_t *weights, const int8_t *input, int count) {
  int i = 0;
#if defined(NLAEC_HELIUM)
  for (; i + 16 <= count; i += 16) sum = vmladavaq_s8(sum, vldrbq_s8(weights + i), vldrbq_s8(input + i));
#elif defined(NLAEC_DUAL_MULTIPLY)
  for (; i + 4 <= count; i += 4) {
    uint32_t a, b;
    memcpy(&a, weights + i, sizeof a);
    memcpy(&b, input + i, sizeof b);
    sum = __smlad(__sxtb16((int8x4_t)a), __sxtb16((int8x4_t)b), sum);
    sum = __smlad(__sxtb16((int8x4_t)(a >> 8)), __sxtb16((int8x4_t)(b >> 8)), sum);
  }
#endif
  for (; i < count; i++) sum += weights[i] * input[i];
  return sum;
}

/* TFLite rounds twice: the product by the multiplier with halves upward, then the shift with halves away from zero. */
INLINE int32_t rescale(int32_t x, int32_t multiplier, int32_t shift) {
  const int32_t high = (int32_t)(((int64_t)x * multiplier + (INT32_C(1) << 30)) >> 31);
  const int32_t size = ((high < 0 ? -high : high) + ((INT32_C(1) << shift) >> 1)) >> shift;
  return high < 0 ? -size : size;
}

static void run_layer(const nlaec_layer *layer, const int8_t *input, int columns, int8_t *out, int rows) {
  for (int row = 0; row < rows; row++) {
    const int32_t sum = add_products(layer->bias[row], layer->weights + row * columns, input, columns);
    out[row] = saturate(rescale(sum, layer->multiplier, layer->shift));
  }
}

/* The table serves the sigmoid too: entry 128 + x is 256 sigmoid(x / 16) - 128. */
INLINE int8_t look_up(int32_t sum, int32_t coarseness) {
  return nlaec_int8_table[128 + saturate(sum * (1 << coarseness))];
}

/* sigmoid(sum) x */
static int32_t gated(int8_t sum, int8_t x) { return rescale((look_up(sum, 0) + 128) * x, INT32_C(1) << 30, 7); }

static void run_gru(const nlaec_suppressor_gru *gru, const int8_t *input, int inputs, int8_t *cells) {
  int8_t joined[(DENSE > CELLS ? DENSE : CELLS) + CELLS], gates[2 * CELLS], fresh[CELLS], recalled[CELLS];
  memcpy(joined, input, (size_t)inputs);
  memcpy(joined + inputs, cells, CELLS);
  run_layer(&gru->gates, joined, inputs + CELLS, gates, 2 * CELLS);
  run_layer(&gru->input, input, inputs, fresh, CELLS);
  run_layer(&gru->recurrent, cells, CELLS, recalled, CELLS);
  for (int i = 0; i < CELLS; i++) {
    const int8_t candidate = look_up(fresh[i] + gated(gates[CELLS + i], recalled[i]), gru->coarseness);
    cells[i] = saturate(cells[i] - gated(gates[i], cells[i]) + gated(gates[i], candidate));
  }
}

void nlaec_suppressor_step(const int8_t *features, int8_t *state, int8_t *outputs) {
  const nlaec_suppressor_model *model = &nlaec_suppressor_weights;
  int8_t dense[DENSE], context[LOCAL];
  const int8_t *hidden = dense;
  /* This layer needs no ReLU: its zero lies at -128, where int8 saturates. */
  run_layer(&model->input, features, NLAEC_SUPPRESSOR_INPUTS, dense, DENSE);
  for (int layer = 0; layer < NLAEC_SUPPRESSOR_GRUS; layer++) {
    run_gru(&model->grus[layer], hidden, layer ? CELLS : DENSE, state + layer * CELLS);
    hidden = state + layer * CELLS;
  }
  run_layer(&model->context, hidden, CELLS, context, LOCAL);
  run_layer(&model->output, hidden, CELLS, outputs, NLAEC_SUPPRESSOR_OUTPUTS);
  for (int band = 0; band < NLAEC_SUPPRESSOR_BANDS; band++) {
    int8_t shared[LOCAL], heads[2];
    run_layer(&model->local, features + band * BAND_FEATURES, BAND_FEATURES, shared, LOCAL);
    for (int i = 0; i < LOCAL; i++) shared[i] = shared[i] + context[i] < 0 ? 0 : saturate(shared[i] + context[i]);
    run_layer(&model->head, shared, LOCAL, heads, 2);
    for (int i = 0; i < 2; i++, outputs++) *outputs = look_up(*outputs + heads[i], model->coarseness);
  }
  *outputs = look_up(*outputs, model->coarseness);
}
#endif
