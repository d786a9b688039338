#include "nlaec_network.h"

#include <string.h>

#define GATE_ROWS (3 * NLAEC_CELLS)
#define STAGE_LIMIT (INT32_C(1) << 29)

/* C99 leaves this to the compiler. The build stops on one that does not shift in the sign. */
typedef char right_shifts_are_arithmetic[(-3 >> 1 == -2) ? 1 : -1];

/* round(a b / 2^32), halves upward */
static int32_t multiply_high(int32_t a, int32_t b) { return (int32_t)(((int64_t)a * b + (INT64_C(1) << 31)) >> 32); }

static int32_t clamp(int32_t x, int32_t limit) { return x > limit ? limit : x < -limit ? -limit : x; }

#if defined(__ARM_FEATURE_SIMD32) && !defined(__ARM_BIG_ENDIAN)
#include <arm_acle.h>

/* SXTB16 widens bytes 0 and 2 of a word, so the cells are paired the same way, and SMLAD takes two products at once. */
static void multiply_cells(const int8_t *weights, const int16_t *cells, int rows, int32_t *sums) {
  int16x2_t pairs[NLAEC_CELLS / 2];
  for (int i = 0; i < NLAEC_CELLS / 2; i++) {
    const int16_t *first = cells + 2 * i - i % 2;
    pairs[i] = (int16x2_t)((uint16_t)first[0] | (uint32_t)(uint16_t)first[2] << 16);
  }
  for (int row = 0; row < rows; row++, weights += NLAEC_CELLS) {
    int32_t sum = 0;
#pragma GCC unroll 8
    for (int i = 0; i < NLAEC_CELLS / 4; i++) {
      uint32_t four;
      memcpy(&four, weights + 4 * i, sizeof four);
      sum = __smlad(__sxtb16((int8x4_t)four), pairs[2 * i], sum);
      sum = __smlad(__sxtb16((int8x4_t)(four >> 8)), pairs[2 * i + 1], sum);
    }
    sums[row] = sum;
  }
}
#else
static void multiply_cells(const int8_t *weights, const int16_t *cells, int rows, int32_t *sums) {
  for (int row = 0; row < rows; row++, weights += NLAEC_CELLS) {
    int32_t sum = 0;
    for (int i = 0; i < NLAEC_CELLS; i++) sum += (int32_t)weights[i] * cells[i];
    sums[row] = sum;
  }
}
#endif

/* Every sum lies within 2^27: at most 32 products of a weight within 127 and an int16. */
static void multiply(const nlaec_matrix *matrix, const int16_t *input, int rows, int32_t *sums) {
  const int columns = matrix->columns;
  if (columns == NLAEC_CELLS) {
    multiply_cells(matrix->weights, input, rows, sums);
    return;
  }
  for (int row = 0; row < rows; row++) {
    int32_t sum = 0;
    for (int i = 0; i < columns; i++) sum += (int32_t)matrix->weights[row * columns + i] * input[i];
    sums[row] = sum;
  }
}

static int32_t rescale(const nlaec_matrix *matrix, const int32_t *sums, int row) {
  return multiply_high(8 * sums[row], (int32_t)matrix->multipliers[row] << matrix->shift);
}

/* Interpolates the table, whose entries lie 2^bits apart: tanh(x) for 10 bits and tanh(x / 2) for 11. All in Q15. */
static inline int32_t look_up(int32_t x, int bits) {
  const int32_t size = x < 0 ? -x : x, at = size >> bits, fraction = size - (at << bits);
  int32_t value = nlaec_tanh_table[NLAEC_TANH_INTERVALS];
  if (at < NLAEC_TANH_INTERVALS) {
    const int32_t below = nlaec_tanh_table[at], rise = nlaec_tanh_table[at + 1] - below;
    value = below + ((rise * fraction + (1 << (bits - 1))) >> bits);
  }
  return x < 0 ? -value : value;
}

static inline int32_t sigmoid(int32_t x) { return (32768 + look_up(x, 11)) >> 1; }

static void run_gru(const nlaec_gru *gru, const int16_t *input, int16_t *cells) {
  const int32_t bias_step = INT32_C(1) << gru->bias_shift;
  int32_t from_input[GATE_ROWS], from_cells[GATE_ROWS];
  multiply(&gru->input, input, GATE_ROWS, from_input);
  multiply(&gru->recurrent, cells, GATE_ROWS, from_cells);
#define INPUT(row) (rescale(&gru->input, from_input, row) + gru->bias[row] * bias_step)
#define RECURRENT(row) rescale(&gru->recurrent, from_cells, row)
  for (int z = 0; z < NLAEC_CELLS; z++) {
    const int r = z + NLAEC_CELLS, n = r + NLAEC_CELLS;
    const int32_t update = sigmoid(INPUT(z) + RECURRENT(z));
    const int32_t reset = sigmoid(INPUT(r) + RECURRENT(r));
    const int32_t recalled = RECURRENT(n) + gru->bias[n + NLAEC_CELLS] * bias_step;
    const int32_t candidate = look_up(INPUT(n) + multiply_high(2 * recalled, reset << 16), 10);
    cells[z] = (int16_t)(candidate + ((update * (cells[z] - candidate) + (1 << 14)) >> 15));
  }
}

/* Writes the stage, and returns the int16 copy of it that later GRUs read. */
static int16_t run_nlm(const nlaec_nlm *nlm, int16_t cells[][NLAEC_CELLS], const int16_t *input, int32_t skip,
                       int32_t *stage) {
  const int shift = NLAEC_STAGE_BITS - 15 + nlm->range_bits;
  int32_t sum;
  for (int layer = 0; layer < NLAEC_GRUS; layer++) {
    run_gru(&nlm->grus[layer], input, cells[layer]);
    input = cells[layer];
  }
  multiply(&nlm->output, input, 1, &sum);
  const int32_t neuron = clamp(rescale(&nlm->output, &sum, 0) + nlm->output_bias + (NLAEC_SKIPS ? skip : 0), STAGE_LIMIT);
  const int32_t clipped = clamp(neuron, nlm->plu_knee);
  *stage = clipped + (int32_t)(((int64_t)(neuron - clipped) * nlm->plu_slope + (1 << 14)) >> 15);
  return (int16_t)clamp((*stage + (INT32_C(1) << (shift - 1))) >> shift, INT16_MAX);
}

void nlaec_network_step(const nlaec_model *model, nlaec_network *network, int16_t far_end, int16_t mic,
                        int32_t stages[NLAEC_STAGES]) {
  const nlaec_nlm *nlms = model->nlms;
  const int32_t wide_far_end = far_end * (INT32_C(1) << (NLAEC_STAGE_BITS - 15));
  const int16_t amplifier[] = {far_end, mic};
  const int16_t current = run_nlm(&nlms[0], network->cells[0], amplifier, wide_far_end, &stages[0]);
  const int16_t magnetic[] = {current, mic, network->last_displacement};
  const int16_t field = run_nlm(&nlms[1], network->cells[1], magnetic, stages[0], &stages[1]);
  const int16_t mechanical[] = {field, current};
  network->last_displacement = run_nlm(&nlms[2], network->cells[2], mechanical, stages[1], &stages[2]);
  run_nlm(&nlms[3], network->cells[3], &network->last_displacement, stages[2], &stages[3]);
}
