#include "nlaec_integers.h"

#define GATE_ROWS (3 * NLAEC_CELLS)
#define STAGE_LIMIT (INT32_C(1) << 29)
#define TABLE_SIDE (1 << TABLE_BITS)

static int32_t clamp(int32_t x, int32_t limit) { return x > limit ? limit : x < -limit ? -limit : x; }

/* Every sum lies within 2^27: at most 32 products of a weight within 127 and an int16. */
typedef int32_t gate_sums[GATE_ROWS];

APART void multiply_by_cells(const int8_t *weights, const int16_t *cells, int32_t *sums) {
  multiply_cells(weights, cells, GATE_ROWS, sums);
}

APART void multiply_by_eight(int32_t *sums) {
  UNROLLED for (int row = 0; row < GATE_ROWS; row += WIDTH) store32(sums + row, load32(sums + row) * 8);
}

/* Returns the shift for `rescale`. A row's result needs 3 more than the matrix's, and a multiplier has room for 24. */
INLINE int multiply(const nlaec_matrix *matrix, const int16_t *restrict input, int columns, int32_t *restrict sums) {
  if (columns == NLAEC_CELLS) multiply_by_cells(matrix->weights, input, sums);
  else if (columns == 1) multiply_signals(matrix->weights, input, 1, GATE_ROWS, sums);
  else if (columns == 2) multiply_signals(matrix->weights, input, 2, GATE_ROWS, sums);
  else multiply_signals(matrix->weights, input, 3, GATE_ROWS, sums);
  if (matrix->shift + 3 <= 24) return matrix->shift + 3;
  multiply_by_eight(sums);
  return matrix->shift;
}

INLINE integers rescale(integers sum, const int32_t *sums, const int8_t *multipliers, int shift) {
  return add_high(sum, load32(sums), load8(multipliers) << shift);
}

/* The table's entries lie 2^10 apart, and these read it in Q15. Halves round away from zero, hence the sign. */
INLINE integers tanh_of(const int16_t *table, integers x) {
  return interpolate((x >> 31) + (1 << 9), table, x, 10) >> 10;
}
/* (1 + tanh(x / 2)) / 2, followed by 12 bits that are to be dropped */
INLINE integers sigmoid(const int16_t *table, integers x) {
  return interpolate((x >> 31) + ((INT32_C(1) << 26) + (1 << 10)), table, x, 11);
}

APART void run_gru(const nlaec_gru *gru, const int16_t *table, const int16_t *input, int16_t *restrict cells) {
  gate_sums from_input, from_cells;
  const int input_shift = multiply(&gru->input, input, gru->input.columns, from_input);
  const int cells_shift = multiply(&gru->recurrent, cells, NLAEC_CELLS, from_cells);
  const int8_t *input_multipliers = gru->input.multipliers, *cells_multipliers = gru->recurrent.multipliers;
  const int16_t *bias = gru->bias;
  const int bias_shift = gru->bias_shift;
#define BIAS(row) shifted(load16(bias + (row)), bias_shift)
#define ADD_INPUT(sum, row) rescale(sum, from_input + (row), input_multipliers + (row), input_shift)
#define ADD_CELLS(sum, row) rescale(sum, from_cells + (row), cells_multipliers + (row), cells_shift)
  UNROLLED for (int z = 0; z < NLAEC_CELLS; z += WIDTH) {
    const int r = z + NLAEC_CELLS, n = r + NLAEC_CELLS;
    const integers reset = sigmoid(table, ADD_CELLS(ADD_INPUT(BIAS(r), r), r));
    const integers recalled = ADD_CELLS(BIAS(n + NLAEC_CELLS), n);
    const integers candidate = tanh_of(table, add_high(ADD_INPUT(BIAS(n), n), recalled + recalled, reset >> 12 << 16));
    const integers update = sigmoid(table, ADD_CELLS(ADD_INPUT(BIAS(z), z), z));
    /* round(update (h - n) / 2^15) */
    store16(cells + z, add_high(candidate, update & ~0xFFF, 32 * (load16(cells + z) - candidate)));
  }
}

/* Writes the stage, and returns the int16 copy of it that later GRUs read. */
static int16_t run_nlm(const nlaec_nlm *nlm, const int16_t *table, int16_t cells[][NLAEC_CELLS], const int16_t *input,
                       int32_t skip, int32_t *stage) {
  const int shift = NLAEC_STAGE_BITS - 15 + nlm->range_bits;
  int32_t sum;
  for (int layer = 0; layer < NLAEC_GRUS; layer++) {
    run_gru(&nlm->grus[layer], table, input, cells[layer]);
    input = cells[layer];
  }
  multiply_cells(nlm->output.weights, input, 1, &sum);
  const int64_t product = (int64_t)sum * ((int32_t)nlm->output.multipliers[0] << nlm->output.shift);
  const int32_t rescaled = (int32_t)((product + (INT32_C(1) << 28)) >> 29);
  const int32_t neuron = clamp(rescaled + nlm->output_bias + (NLAEC_SKIPS ? skip : 0), STAGE_LIMIT);
  const int32_t clipped = clamp(neuron, nlm->plu_knee);
  *stage = clipped + (int32_t)(((int64_t)(neuron - clipped) * nlm->plu_slope + (1 << 14)) >> 15);
  return (int16_t)clamp((*stage + (INT32_C(1) << (shift - 1))) >> shift, INT16_MAX);
}

void nlaec_network_run(const nlaec_model *model, nlaec_network *network, const int16_t *far_end, const int16_t *mic,
                       int samples, int32_t stages[][NLAEC_STAGES]) {
  /* With both signs and a power of two in length, a table is quicker to read. The stack has room for it just now. */
  int16_t entries[2 * TABLE_SIDE + 1], *table = entries + TABLE_SIDE;
  memcpy(table, nlaec_tanh_table, sizeof nlaec_tanh_table);
  for (int i = NLAEC_TANH_INTERVALS; i < TABLE_SIDE; i++) table[i + 1] = table[i];
  for (int i = 1; i <= TABLE_SIDE; i++) table[-i] = (int16_t)-table[i];
  const nlaec_nlm *nlms = model->nlms;
  for (int n = 0; n < samples; n++) {
    int32_t *stage = stages[n];
    const int32_t wide_far_end = far_end[n] * (INT32_C(1) << (NLAEC_STAGE_BITS - 15));
    const int16_t amplifier[] = {far_end[n], mic[n]};
    const int16_t current = run_nlm(&nlms[0], table, network->cells[0], amplifier, wide_far_end, &stage[0]);
    const int16_t magnetic[] = {current, mic[n], network->last_displacement};
    const int16_t field = run_nlm(&nlms[1], table, network->cells[1], magnetic, stage[0], &stage[1]);
    const int16_t mechanical[] = {field, current};
    network->last_displacement = run_nlm(&nlms[2], table, network->cells[2], mechanical, stage[1], &stage[2]);
    run_nlm(&nlms[3], table, network->cells[3], &network->last_displacement, stage[2], &stage[3]);
  }
}

void nlaec_network_step(const nlaec_model *model, nlaec_network *network, int16_t far_end, int16_t mic,
                        int32_t stages[NLAEC_STAGES]) {
  nlaec_network_run(model, network, &far_end, &mic, 1, (int32_t(*)[NLAEC_STAGES])stages);
}
