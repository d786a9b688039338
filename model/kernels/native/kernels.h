/* What the addon asks of each instruction set. Layouts are those of model/network/architecture.ts and model/filter/layout.ts. */
#ifndef NLAEC_KERNELS_H
#define NLAEC_KERNELS_H

#include <stddef.h>

enum { STAGES = 4, MAX_GRUS_PER_NLM = 8, MAX_CELLS = 32 };
/* As in signal/constants.ts and model/filter/constants.ts. With others, the addon would refuse the arrays' lengths. */
enum { FRAME = 256, HOP = 64, TAIL = FRAME - HOP, FIRST_BIN = 2, BINS = FRAME / 2 + 1 - FIRST_BIN, MAX_TAPS = 128 };
enum { PROBE_STEP = 4, PROBE_BINS = FRAME / 2 / PROBE_STEP, PROBES = STAGES + 1, FILTER_SIGNALS = 3 + PROBES };

typedef struct {
  int cells, grusPerNlm, skips;
  float inputScale, micScale;
  /* Without it, the weights of Δ[n−1] must be zero. */
  int feedback;
} Architecture;

typedef struct {
  Architecture architecture;
  int samples, batch;
  const float *weights, *farEnd, *mic, *state, *dropoutMask, *stageGradient;
  float *stages, *nextState;
} NetworkJob;

typedef struct {
  int taps, samples, batch;
  float smoothing, processNoise;
  const float *farEnd, *stages, *gains, *mic, *target, *state, *energyGradient;
  /* sensitivity and statistics are computed only when not null. */
  float *energies, *nextState, *sensitivity, *statistics, *stageGradient;
} FilterJob;

/* A batch is cut into groups of `lanes` sequences. Each group has a workspace to itself, aligned to 64 bytes. */
typedef struct {
  const char *name;
  int lanes;
  size_t (*networkWorkspace)(const NetworkJob *job);
  void (*networkForward)(const NetworkJob *job, int group, float *workspace);
  /* Needs the workspace as the forward pass left it. The group's weight gradient ends up at its start. */
  void (*networkBackward)(const NetworkJob *job, int group, float *workspace);
  size_t (*filterWorkspace)(const FilterJob *job);
  void (*filter)(const FilterJob *job, int group, float *workspace);
  /* From farEnd, stages, gains, sensitivity and energyGradient to stageGradient. It needs no workspace. */
  void (*filterBackward)(const FilterJob *job, int group, float *workspace);
  /* One stream, in `streamLayout` with each GRU kernel transposed. `job->nextState` is read and written; stages are [4, samples]. */
  void (*stream)(const NetworkJob *job);
} Kernels;

/* Offsets into the flat weights. */
typedef struct {
  int inputs, inputKernel, recurrentKernel, inputBias, recurrentBias;
} GruLayout;

typedef struct {
  GruLayout grus[STAGES * MAX_GRUS_PER_NLM];
  /* Each NLM's output kernel, followed by its bias, PLU slope and PLU knee. */
  int heads[STAGES];
  int gruCount, size;
} WeightLayout;

static const int NLM_INPUTS[STAGES] = {2, 3, 2, 1};

static inline WeightLayout paddedLayout(const Architecture *architecture, int headPadding) {
  const int rows = 3 * architecture->cells;
  WeightLayout layout = {.size = 0};
  for (int nlm = 0; nlm < STAGES; nlm++) {
    for (int layer = 0; layer < architecture->grusPerNlm; layer++) {
      GruLayout *gru = &layout.grus[layout.gruCount++];
      gru->inputs = layer ? architecture->cells : NLM_INPUTS[nlm];
      gru->inputKernel = layout.size;
      gru->recurrentKernel = gru->inputKernel + rows * gru->inputs;
      gru->inputBias = gru->recurrentKernel + rows * architecture->cells;
      gru->recurrentBias = gru->inputBias + rows;
      layout.size = gru->recurrentBias + rows;
    }
    layout.heads[nlm] = layout.size;
    layout.size += architecture->cells + 3 + headPadding;
  }
  return layout;
}

static inline WeightLayout weightLayout(const Architecture *architecture) { return paddedLayout(architecture, 0); }

/* Starts every NLM on a whole vector: loads that straddle two cache lines cost a single stream a quarter of its speed. */
static inline WeightLayout streamLayout(const Architecture *architecture) { return paddedLayout(architecture, 13); }

/* The first row of each part of the filter's state. */
typedef struct {
  size_t tails, history, weights, variances, noise, probes, rows;
} FilterLayout;

static inline FilterLayout filterLayout(int taps) {
  FilterLayout layout = {.tails = 0, .history = FILTER_SIGNALS * TAIL};
  layout.weights = layout.history + (size_t)BINS * (taps - 1) * 2;
  layout.variances = layout.weights + (size_t)BINS * taps * 2;
  layout.noise = layout.variances + (size_t)BINS * taps;
  layout.probes = layout.noise + BINS;
  layout.rows = layout.probes + (size_t)PROBES * PROBE_BINS * (taps - 1) * 2;
  return layout;
}

#endif
