/* Back-propagation through a window that networkForward recorded. */

/*
 * One GRU's sums. The square kernels have their lanes across columns, so that the sum over sequences happens in the
 * product itself and the sums stay as small as the weights. The rest keep a lane per sequence until the end.
 */
typedef struct {
  vec *hiddenGradient, *transposedHidden, *biases, *recurrentKernel, *inputKernel;
} GruSums;

INLINE size_t gruSumsSize(int cells) { return 2 * cells + 4 * cells + 3 * cells * (2 * BLOCKS(cells) + 2); }

INLINE GruSums gruSums(vec *all, int gru, int cells) {
  GruSums sums = {.hiddenGradient = all + gru * gruSumsSize(cells)};
  sums.transposedHidden = sums.hiddenGradient + cells;
  sums.biases = sums.transposedHidden + cells;
  sums.recurrentKernel = sums.biases + 4 * cells;
  sums.inputKernel = sums.recurrentKernel + 3 * cells * BLOCKS(cells);
  return sums;
}

static size_t networkWorkspace(const NetworkJob *job) {
  const WeightLayout layout = weightLayout(&job->architecture);
  const int cells = job->architecture.cells;
  const size_t vectors = (job->samples + (size_t)1) * gruRecord(cells, layout.gruCount) + layout.gruCount * gruSumsSize(cells);
  return 2 * weightFloats(&layout) + vectors * LANES;
}

/* gradient += dropout × kernelᵀ gates, for a [3 cells, cells] kernel */
INLINE void addTransposedProduct(vec *gradient, const float *kernel, const vec *gates, const vec *dropout,
                                 const vec **ahead, int cells) {
  const int tile = TILE(cells);
  for (int column = 0; column < cells; column += tile) {
    vec sums[16];
    UNROLL for (int m = 0; m < tile; m++) sums[m] = dropout ? splat(0) : gradient[column + m];
    accumulate(sums, tile, kernel + column, cells, 1, gates, 3 * cells, ahead);
    UNROLL for (int m = 0; m < tile; m++)
      gradient[column + m] = dropout ? gradient[column + m] + dropout[column + m] * sums[m] : sums[m];
  }
}

/* Leaves in `gates` the gradients at z, r and the input part of n, and in `sums` the gradient of the old state. */
INLINE void gruBackward(const float *weights, const GruLayout *gru, GruSums sums, const vec *record, const vec *hidden,
                        const vec *dropout, vec *gates, const vec **ahead, int cells) {
  vec candidateGradient[MAX_CELLS], transposedKept[MAX_CELLS];
  for (int i = 0; i < cells; i++) {
    const vec update = record[UPDATE * cells + i], reset = record[RESET * cells + i];
    const vec candidate = record[CANDIDATE * cells + i];
    const vec carried = sums.hiddenGradient[i] * update, fresh = sums.hiddenGradient[i] - carried;
    const vec atCandidate = fresh * (1 - candidate * candidate), atRecurrentPart = atCandidate * reset;
    sums.hiddenGradient[i] = carried;
    sums.biases[i] += gates[i] = fresh * update * (hidden[i] - candidate);
    sums.biases[cells + i] += gates[cells + i] = (atRecurrentPart - atRecurrentPart * reset) * record[RECURRENT_PART * cells + i];
    sums.biases[2 * cells + i] += candidateGradient[i] = atCandidate;
    sums.biases[3 * cells + i] += gates[2 * cells + i] = atRecurrentPart;
  }
  /* The layer above has used this sample's transposed state already, and will want the older one next. */
  transposeCells(hidden, NULL, sums.transposedHidden, cells);
  if (dropout) transposeCells(hidden, dropout, transposedKept, cells);
  addTransposedProduct(sums.hiddenGradient, weights + gru->recurrentKernel, gates, dropout, ahead, cells);
  addOuterProducts(sums.recurrentKernel, gates, dropout ? transposedKept : sums.transposedHidden, ahead, cells);
  for (int i = 0; i < cells; i++) gates[2 * cells + i] = candidateGradient[i];
}

/* The input kernel of an NLM's first GRU, which is at most three signals wide. */
INLINE void narrowInputBackward(const float *kernel, int inputs, int heard, vec *kernelSums, const vec *gates,
                                const vec *signals, vec *signalGradients, int cells) {
  for (int k = 0; k < inputs; k++) {
    if (!(heard >> k & 1)) continue;
    vec partial[8] = {{0}};
    const vec signal = signals[k];
    for (int row = 0; row < 3 * cells; row += 8) {
      UNROLL for (int m = 0; m < 8; m++) {
        const vec gate = gates[row + m];
        partial[m] += kernel[(row + m) * inputs + k] * gate;
        kernelSums[k * 3 * cells + row + m] += gate * signal;
      }
    }
    signalGradients[k] = ((partial[0] + partial[1]) + (partial[2] + partial[3])) + ((partial[4] + partial[5]) + (partial[6] + partial[7]));
  }
}

/* The PLU and the linear neuron. Returns the gradient at the neuron. */
INLINE vec headBackward(const float *head, vec *headSums, vec gradient, vec neuron, const vec *hidden,
                        vec *hiddenGradient, int cells) {
  const float slope = head[cells + 1], knee = head[cells + 2];
  const vec side = __builtin_convertvector((neuron < -knee) - (neuron > knee), vec);
  const vec atKnee = gradient * (1 - slope) * side, atNeuron = gradient - atKnee * side;
  headSums[cells] += atNeuron;
  headSums[cells + 1] += gradient * (neuron - clamp(neuron, splat(knee)));
  headSums[cells + 2] += atKnee;
  for (int i = 0; i < cells; i++) {
    headSums[i] += atNeuron * hidden[i];
    hiddenGradient[i] += head[i] * atNeuron;
  }
  return atNeuron;
}

static void collectGruGradient(const GruLayout *gru, GruSums sums, float *gradient, int cells) {
  const int rows = 3 * cells;
  for (int row = 0; row < rows; row++) {
    gradient[gru->inputBias + row] = sumLanes(sums.biases[row]);
    gradient[gru->recurrentBias + row] = sumLanes(sums.biases[row < 2 * cells ? row : row + cells]);
    for (int k = 0; k < cells; k++)
      gradient[gru->recurrentKernel + row * cells + k] = outerProductAt(sums.recurrentKernel, row, k, cells);
    for (int k = 0; k < gru->inputs; k++)
      gradient[gru->inputKernel + row * gru->inputs + k] =
          gru->inputs == cells ? outerProductAt(sums.inputKernel, row, k, cells) : sumLanes(sums.inputKernel[k * rows + row]);
  }
}

INLINE void networkBackwardOfSize(const NetworkJob *job, int group, float *workspace, int cells) {
  const Architecture architecture = job->architecture;
  const WeightLayout layout = weightLayout(&architecture);
  const Columns columns = columnsOf(job->batch, group);
  const size_t stride = gruRecord(cells, layout.gruCount);
  const vec *record = tapeOf(&layout, workspace) + job->samples * stride;
  vec *const allSums = tapeOf(&layout, workspace) + (job->samples + (size_t)1) * stride;
  vec dropout[layout.gruCount * cells], gates[3 * MAX_CELLS];
  vec headSums[STAGES][MAX_CELLS + 3] = {{{0}}}, feedbackGradient = {0};

  memset(allSums, 0, layout.gruCount * gruSumsSize(cells) * sizeof(vec));
  for (int gru = 0; gru < layout.gruCount; gru++)
    transposeCells(record + hiddenRecord(cells, gru), NULL, gruSums(allSums, gru, cells).transposedHidden, cells);
  for (int i = 0; job->dropoutMask && i < layout.gruCount * cells; i++) dropout[i] = loadRow(job->dropoutMask, i, columns);

  for (size_t n = job->samples; n-- > 0; record -= stride) {
    const vec *previous = record - stride;
    vec stageGradients[STAGES];
    touchPages(record, previous);
    for (int nlm = 0; nlm < STAGES; nlm++) {
      stageGradients[nlm] = loadRow(job->stageGradient, n * STAGES + nlm, columns) * (1 / architecture.inputScale);
      if (n > 0) prefetchRow(job->stageGradient, (n - 1) * STAGES + nlm, columns);
    }
    stageGradients[2] += feedbackGradient;
    for (int i = 0; i < SIGNALS; i++) __builtin_prefetch(previous - stride + i, 0, 2);

    for (int nlm = STAGES - 1, gru = layout.gruCount - 1; nlm >= 0; nlm--) {
      vec signals[3], signalGradients[3] = {{0}};
      nlmInputs(nlm, record, previous, signals);
      const vec atNeuron = headBackward(job->weights + layout.heads[nlm], headSums[nlm], stageGradients[nlm], record[NEURON + nlm],
                                        record + hiddenRecord(cells, gru), gruSums(allSums, gru, cells).hiddenGradient, cells);
      for (int layer = architecture.grusPerNlm - 1; layer >= 0; layer--, gru--) {
        const GruLayout *own = &layout.grus[gru];
        const GruSums sums = gruSums(allSums, gru, cells);
        const vec *ahead = previous - stride + gruRecord(cells, gru);
        gruBackward(job->weights, own, sums, record + gruRecord(cells, gru), previous + hiddenRecord(cells, gru),
                    job->dropoutMask ? dropout + gru * cells : NULL, gates, &ahead, cells);
        if (layer == 0) {
          narrowInputBackward(job->weights + own->inputKernel, own->inputs, heardInputs(&architecture, nlm), sums.inputKernel,
                              gates, signals, signalGradients, cells);
        } else {
          const GruSums below = gruSums(allSums, gru - 1, cells);
          addTransposedProduct(below.hiddenGradient, job->weights + own->inputKernel, gates, NULL, NULL, cells);
          addOuterProducts(sums.inputKernel, gates, below.transposedHidden, NULL, cells);
        }
      }
      if (nlm > 0) stageGradients[nlm - 1] += architecture.skips ? signalGradients[0] + atNeuron : signalGradients[0];
      if (nlm == 2) stageGradients[0] += signalGradients[1];
      if (nlm == 1) feedbackGradient = signalGradients[2];
    }
  }

  for (int gru = 0; gru < layout.gruCount; gru++) collectGruGradient(&layout.grus[gru], gruSums(allSums, gru, cells), workspace, cells);
  for (int nlm = 0; nlm < STAGES; nlm++)
    for (int i = 0; i < cells + 3; i++) workspace[layout.heads[nlm] + i] = sumLanes(headSums[nlm][i]);
}

static void networkBackward(const NetworkJob *job, int group, float *workspace) {
  WITH_CONSTANT_CELLS(job->architecture.cells, networkBackwardOfSize, job, group, workspace);
}
