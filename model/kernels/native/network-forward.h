/* The network over a whole window, for one group of sequences. */

/* Reorders a [rows, columns] kernel as [rows / tile, columns, tile], the order in which the products read it. */
static void packKernel(const float *kernel, int rows, int columns, int tile, float *packed) {
  for (int row = 0; row < rows; row++)
    for (int k = 0; k < columns; k++) packed[(row / tile * columns + k) * tile + row % tile] = kernel[row * columns + k];
}

INLINE void packWeights(const float *weights, const WeightLayout *layout, float *packed, int cells) {
  memcpy(packed, weights, layout->size * sizeof(float));
  for (const GruLayout *gru = layout->grus; gru < layout->grus + layout->gruCount; gru++) {
    packKernel(weights + gru->inputKernel, 3 * cells, gru->inputs, TILE(cells), packed + gru->inputKernel);
    packKernel(weights + gru->recurrentKernel, 3 * cells, cells, TILE(cells), packed + gru->recurrentKernel);
    for (int row = 0; row < 2 * cells; row++) packed[gru->recurrentBias + row] += weights[gru->inputBias + row];
  }
}

INLINE void gruForward(const float *packed, const GruLayout *gru, const vec *input, const vec *hidden,
                       const vec *dropout, vec *record, const vec *next, int bypass, int cells) {
  const int tile = TILE(cells), inputs = gru->inputs;
  vec dropped[MAX_CELLS], gates[4 * MAX_CELLS], sums[16];
  /* Lines that are written past the caches must not be fetched. */
  const vec *kept = hidden, *ahead = bypass ? gates : next;
  if (dropout) {
    for (int i = 0; i < cells; i++) dropped[i] = hidden[i] * dropout[i];
    kept = dropped;
  }
  /* The recurrent part of n goes first: it need not wait for the layer below. */
  for (int row = 2 * cells; row < 3 * cells; row += tile) {
    UNROLL for (int m = 0; m < tile; m++) sums[m] = splat(packed[gru->recurrentBias + row + m]);
    accumulate(sums, tile, packed + gru->recurrentKernel + row * cells, tile, 1, kept, cells, &ahead);
    UNROLL for (int m = 0; m < tile; m++) gates[cells + row + m] = sums[m];
  }
  for (int row = 0; row < 3 * cells; row += tile) {
    const float *bias = packed + (row < 2 * cells ? gru->recurrentBias : gru->inputBias) + row;
    UNROLL for (int m = 0; m < tile; m++) sums[m] = splat(bias[m]);
    if (row < 2 * cells) accumulate(sums, tile, packed + gru->recurrentKernel + row * cells, tile, 1, kept, cells, &ahead);
    if (inputs == cells) accumulate(sums, tile, packed + gru->inputKernel + row * cells, tile, 1, input, cells, NULL);
    else accumulate(sums, tile, packed + gru->inputKernel + row * inputs, tile, 1, input, inputs, NULL);
    UNROLL for (int m = 0; m < tile; m++) gates[row + m] = sums[m];
  }
  /* Two short loops overlap in the processor better than one long chain of dependent operations. */
  for (int i = 0; i < cells; i++) {
    vec update = gates[i], reset = gates[cells + i];
    __builtin_prefetch(ahead++, 0, 2);
    sigmoids(&update, &reset);
    recordValue(record + UPDATE * cells + i, update, bypass);
    recordValue(record + RESET * cells + i, reset, bypass);
    recordValue(record + RECURRENT_PART * cells + i, gates[3 * cells + i], bypass);
    gates[i] = update;
    gates[2 * cells + i] += reset * gates[3 * cells + i];
  }
  for (int i = 0; i < cells; i++) {
    const vec candidate = hyperbolicTangent(gates[2 * cells + i]);
    __builtin_prefetch(next + HIDDEN * cells + i, 0, 2);
    recordValue(record + CANDIDATE * cells + i, candidate, bypass);
    record[HIDDEN * cells + i] = candidate + gates[i] * (hidden[i] - candidate);
  }
}

INLINE void networkForwardOfSize(const NetworkJob *job, int group, float *workspace, int cells) {
  const Architecture architecture = job->architecture;
  const WeightLayout layout = weightLayout(&architecture);
  const Columns columns = columnsOf(job->batch, group);
  const size_t stride = gruRecord(cells, layout.gruCount), cellCount = layout.gruCount * cells;
  const int bypass = bypassesCache();
  float *packed = workspace + weightFloats(&layout);
  vec *record = tapeOf(&layout, workspace), dropout[STAGES * MAX_GRUS_PER_NLM * MAX_CELLS];

  packWeights(job->weights, &layout, packed, cells);
  for (size_t i = 0; i < cellCount; i++) {
    record[hiddenRecord(cells, i / cells) + i % cells] = loadRow(job->state, i, columns);
    if (job->dropoutMask) dropout[i] = loadRow(job->dropoutMask, i, columns);
  }
  record[DISPLACEMENT] = loadRow(job->state, cellCount, columns);

  for (size_t n = 0; n < (size_t)job->samples; n++) {
    const vec *previous = record;
    record += stride;
    touchPages(previous, record);
    record[FAR_END] = loadRow(job->farEnd, n, columns) * architecture.inputScale;
    record[MIC] = loadRow(job->mic, n, columns) * architecture.micScale;
    prefetchRow(job->farEnd, n + 1, columns);
    prefetchRow(job->mic, n + 1, columns);
    for (int nlm = 0, gru = 0; nlm < STAGES; nlm++) {
      vec signals[3];
      nlmInputs(nlm, record, previous, signals);
      const vec *input = signals;
      for (int layer = 0; layer < architecture.grusPerNlm; layer++, gru++) {
        vec *own = record + gruRecord(cells, gru);
        gruForward(packed, &layout.grus[gru], input, previous + hiddenRecord(cells, gru),
                   job->dropoutMask ? dropout + gru * cells : NULL, own, own + stride, bypass, cells);
        input = own + HIDDEN * cells;
      }
      const float *head = packed + layout.heads[nlm];
      vec neuron = architecture.skips ? signals[0] + head[cells] : splat(head[cells]);
      for (int i = 0; i < cells; i++) neuron += head[i] * input[i];
      prefetchRow(job->stages, (n + 1) * STAGES + nlm, columns);
      record[NEURON + nlm] = neuron;
      record[STAGE + nlm] = plu(neuron, head[cells + 1], head[cells + 2]);
      storeRow(job->stages, n * STAGES + nlm, columns, record[STAGE + nlm] * (1 / architecture.inputScale));
    }
  }
  for (size_t i = 0; i < cellCount; i++) storeRow(job->nextState, i, columns, record[hiddenRecord(cells, i / cells) + i % cells]);
  storeRow(job->nextState, cellCount, columns, record[DISPLACEMENT]);
  finishRecording();
}

static void networkForward(const NetworkJob *job, int group, float *workspace) {
  WITH_CONSTANT_CELLS(job->architecture.cells, networkForwardOfSize, job, group, workspace);
}
