/* The network for one stream. Lanes run across cells, so the GRU kernels arrive transposed: [columns, 3 cells]. */

/* Two partial sums per gate halve the chain of dependent additions, which is what bounds a single stream. */
INLINE void streamProduct(const float *kernel, const float *bias, const float *input, int inputs, vec gates[3], int cells) {
  vec odd[3] = {{0}};
  UNROLL for (int gate = 0; gate < 3; gate++) gates[gate] = load(bias + gate * cells, LANES);
  UNROLL for (int k = 0; k < inputs; k++) {
    UNROLL for (int gate = 0; gate < 3; gate++) (k % 2 ? odd : gates)[gate] += input[k] * load(kernel + (3 * k + gate) * cells, LANES);
  }
  UNROLL for (int gate = 0; gate < 3; gate++) gates[gate] += odd[gate];
}

INLINE void gruStream(const float *weights, const GruLayout *gru, const float *input, int inputs, float *hidden, int cells) {
  vec next[BLOCKS(MAX_CELLS)];
  for (int at = 0; at < cells; at += LANES) {
    vec fromInput[3], fromHidden[3];
    streamProduct(weights + gru->recurrentKernel + at, weights + gru->recurrentBias + at, hidden, cells, fromHidden, cells);
    streamProduct(weights + gru->inputKernel + at, weights + gru->inputBias + at, input, inputs, fromInput, cells);
    vec update = fromInput[0] + fromHidden[0], reset = fromInput[1] + fromHidden[1];
    sigmoids(&update, &reset);
    const vec candidate = hyperbolicTangent(fromInput[2] + reset * fromHidden[2]);
    next[at / LANES] = candidate + update * (load(hidden + at, LANES) - candidate);
  }
  memcpy(hidden, next, cells * sizeof(float));
}

/* One NLM on one sample. `signals` starts with the stage before. */
INLINE float nlmStream(const NetworkJob *job, const WeightLayout *layout, int nlm, const float *signals, int cells) {
  const int layers = job->architecture.grusPerNlm;
  const GruLayout *gru = layout->grus + nlm * layers;
  float *hidden = job->nextState + nlm * layers * cells;
  gruStream(job->weights, gru, signals, NLM_INPUTS[nlm], hidden, cells);
  for (int layer = 1; layer < layers; layer++, hidden += cells) gruStream(job->weights, gru + layer, hidden, cells, hidden + cells, cells);
  const float *head = job->weights + layout->heads[nlm];
  vec products = {0};
  for (int at = 0; at < cells; at += LANES) products += load(head + at, LANES) * load(hidden + at, LANES);
  UNROLL for (int width = 1; width < LANES; width *= 2) products = SHUFFLE(products, products, ZIP_LOW) + SHUFFLE(products, products, ZIP_HIGH);
  return plu(products + (head[cells] + (job->architecture.skips ? signals[0] : 0)), head[cells + 1], head[cells + 2])[0];
}

/* Only the middle two NLMs feed each other. The others take all samples alone, which keeps their weights in cache. */
INLINE void streamOfSize(const NetworkJob *job, int cells) {
  /* The addon gives a network narrower than the vectors to a narrower instruction set. */
  if (cells < LANES) return;
  const Architecture architecture = job->architecture;
  const WeightLayout layout = streamLayout(&architecture);
  const size_t samples = job->samples;
  float *const current = job->stages, *const field = current + samples, *const displacement = field + samples;
  float *const distorted = displacement + samples, *const lastDisplacement = job->nextState + layout.gruCount * cells;
  for (size_t n = 0; n < samples; n++)
    current[n] = nlmStream(job, &layout, 0, (float[]){job->farEnd[n] * architecture.inputScale, job->mic[n] * architecture.micScale}, cells);
  for (size_t n = 0; n < samples; n++) {
    field[n] = nlmStream(job, &layout, 1, (float[]){current[n], job->mic[n] * architecture.micScale, *lastDisplacement}, cells);
    *lastDisplacement = displacement[n] = nlmStream(job, &layout, 2, (float[]){field[n], current[n]}, cells);
  }
  for (size_t n = 0; n < samples; n++) distorted[n] = nlmStream(job, &layout, 3, displacement + n, cells);
  for (size_t i = 0; i < STAGES * samples; i++) job->stages[i] /= architecture.inputScale;
}

static void stream(const NetworkJob *job) { WITH_CONSTANT_CELLS(job->architecture.cells, streamOfSize, job); }
