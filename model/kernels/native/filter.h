/* The adaptive filter over a whole window, for one group of sequences. */

enum { REFERENCE_SIGNAL, MIC_SIGNAL, TARGET_SIGNAL, PROBE_SIGNAL };
/* How many samples before their turn the signals are fetched. */
enum { AHEAD = 16 };

typedef struct {
  /* Rows: `length` samples of a signal, `span` spectra of a bin with its history, or `frames` spectra without it. */
  size_t length, frames, span, floats;
  vec *signals, *power;
  Complex *reference, *mic, *target, *probes;
  Complex *gradient;
  Tap *tape;
  Innovation *innovations;
} FilterScratch;

/* With no workspace, only the sizes mean anything. */
static FilterScratch filterScratch(const FilterJob *job, float *workspace) {
  FilterScratch s = {.length = TAIL + job->samples, .frames = job->samples / HOP};
  s.span = job->taps - 1 + s.frames;
#define TAKE(field, count) \
  s.field = workspace ? (void *)(workspace + s.floats) : NULL, s.floats += (count) * sizeof *s.field / sizeof(float)
  TAKE(signals, FILTER_SIGNALS * s.length);
  TAKE(power, s.span);
  /* Odd row lengths keep one frame's bins from sharing a cache set. */
  TAKE(reference, BINS * (s.span | 1));
  TAKE(mic, BINS * (s.frames | 1));
  TAKE(target, BINS * (s.frames | 1));
  TAKE(probes, PROBES * PROBE_BINS * (s.span | 1));
  TAKE(gradient, s.span);
  TAKE(tape, (s.frames + 1) * job->taps);
  TAKE(innovations, s.frames);
#undef TAKE
  return s;
}

static size_t filterWorkspace(const FilterJob *job) { return filterScratch(job, NULL).floats; }

/* Puts `count` carried rows before `fresh` new ones in `buffer`, and carries the last `count` on. */
static void carry(const FilterJob *job, Columns columns, size_t row, vec *buffer, size_t count, size_t fresh) {
  for (size_t i = 0; i < count; i++) buffer[i] = loadRow(job->state, row + i, columns);
  for (size_t i = 0; i < count; i++) storeRow(job->nextState, row + i, columns, buffer[fresh + i]);
}

static void gatherSignals(const FilterJob *job, Columns columns, const FilterScratch *s) {
  vec gains[STAGES], distortion = {0};
  for (int m = 0; m < STAGES; m++) gains[m] = loadRow(job->gains, m, columns);
  for (size_t n = 0; n < (size_t)job->samples; n++) {
    vec *sample = s->signals + TAIL + n, stage = loadRow(job->farEnd, n, columns), reference = stage;
    if (job->statistics) sample[PROBE_SIGNAL * s->length] = stage;
    for (int m = 0; m < STAGES; m++) {
      const vec next = loadRow(job->stages, n * STAGES + m, columns), increment = next - stage;
      if (job->statistics) sample[(PROBE_SIGNAL + 1 + m) * s->length] = increment;
      prefetchRow(job->stages, (n + AHEAD) * STAGES + m, columns);
      reference += gains[m] * increment;
      distortion += increment * increment;
      stage = next;
    }
    prefetchRow(job->farEnd, n + AHEAD, columns);
    prefetchRow(job->mic, n + AHEAD, columns);
    prefetchRow(job->target, n + AHEAD, columns);
    sample[REFERENCE_SIGNAL * s->length] = reference;
    sample[MIC_SIGNAL * s->length] = loadRow(job->mic, n, columns);
    sample[TARGET_SIGNAL * s->length] = loadRow(job->target, n, columns);
  }
  storeRow(job->energies, 1, columns, distortion);
  for (int signal = 0; signal < (job->statistics ? FILTER_SIGNALS : PROBE_SIGNAL); signal++)
    carry(job, columns, signal * TAIL, s->signals + signal * s->length, TAIL, job->samples);
}

static void analyzeSignals(const FilterJob *job, const Tables *tables, const FilterScratch *s) {
  for (size_t f = 0; f < s->frames; f++) {
    const vec *frame = s->signals + f * HOP;
    const size_t newest = job->taps - 1 + f;
    Complex *const spectra[] = {s->reference + newest, s->mic + f, s->target + f};
    for (int signal = 0; signal < PROBE_SIGNAL; signal++)
      analyze(tables, frame + signal * s->length, 1, FIRST_BIN, spectra[signal], (signal ? s->frames : s->span) | 1);
    for (int a = 0; job->statistics && a < PROBES; a++)
      analyze(tables, frame + (PROBE_SIGNAL + a) * s->length, PROBE_STEP, PROBE_STEP,
              s->probes + a * PROBE_BINS * (s->span | 1) + newest, s->span | 1);
  }
}

/* The state has left the caches since the last window, so each bin fetches the next one's, a tap or so with each frame. */
INLINE void prefetchTap(const FilterJob *job, const FilterLayout *layout, Columns columns, size_t bin, size_t tap) {
  const size_t index = bin * job->taps + tap, history = layout->history + 2 * (index - bin), weight = layout->weights + 2 * index;
  const size_t rows[] = {history, history + 1, weight, weight + 1, layout->variances + index};
  UNROLL for (int i = 0; i < 5; i++) prefetchRow(job->state, rows[i], columns), prefetchRow(job->nextState, rows[i], columns);
}

static void filter(const FilterJob *job, int group, float *workspace) {
  const FilterScratch s = filterScratch(job, workspace);
  const FilterLayout layout = filterLayout(job->taps);
  const Columns columns = columnsOf(job->batch, group);
  const size_t taps = job->taps, history = 2 * (taps - 1), spanStride = s.span | 1;
  vec energy = {0}, statistics[PROBES][PROBES + 1] = {{{0}}};
  Tables tables;
  fillTables(&tables);
  gatherSignals(job, columns, &s);
  analyzeSignals(job, &tables, &s);
  for (size_t row = 0; job->statistics && row < PROBES * PROBE_BINS; row++)
    carry(job, columns, layout.probes + row * history, (vec *)(s.probes + row * spanStride), history, 2 * s.frames);

  for (size_t k = 0; k < BINS; k++) {
    Complex *reference = s.reference + k * spanStride;
    const Bin bin = {taps, s.frames, job->sensitivity || job->statistics ? taps : 0, job->smoothing, job->processNoise,
                     reference, s.mic + k * (s.frames | 1), s.target + k * (s.frames | 1), s.power, s.tape, s.innovations};
    const size_t weights = layout.weights + k * 2 * taps, variances = layout.variances + k * taps;
    vec noise = loadRow(job->state, layout.noise + k, columns);
    carry(job, columns, layout.history + k * history, (vec *)reference, history, 2 * s.frames);
    for (size_t i = 0; i < taps; i++) {
      s.tape[i] = (Tap){{loadRow(job->state, weights + 2 * i, columns), loadRow(job->state, weights + 2 * i + 1, columns)},
                        loadRow(job->state, variances + i, columns)};
    }
    for (size_t n = 0; n < s.span; n++) s.power[n] = dot(reference[n], reference[n]);
    Prediction prediction = firstPrediction(bin);
    for (size_t f = 0; f < s.frames; f++) {
      for (size_t tap = f; tap < taps; tap += s.frames) prefetchTap(job, &layout, columns, k + 1, tap);
      energy += frameForward(bin, f, &prediction, &noise);
    }
    storeRow(job->nextState, layout.noise + k, columns, noise);
    for (size_t i = 0; i < taps; i++) {
      const Tap last = s.tape[s.frames * bin.rowStep + i];
      storeRow(job->nextState, weights + 2 * i, columns, last.weight.re);
      storeRow(job->nextState, weights + 2 * i + 1, columns, last.weight.im);
      storeRow(job->nextState, variances + i, columns, last.variance);
    }
    if (job->statistics && (k + FIRST_BIN) % PROBE_STEP == 0)
      addBinStatistics(bin, s.probes + ((k + FIRST_BIN) / PROBE_STEP - 1) * spanStride, PROBE_BINS * spanStride, statistics);
    if (job->sensitivity) {
      binBackward(bin, s.gradient);
      /* The bin is done with its spectra, so their gradients take their place. */
      memcpy(reference + taps - 1, s.gradient + taps - 1, s.frames * sizeof(Complex));
    }
  }

  storeRow(job->energies, 0, columns, energy * (1.0f / FRAME));
  for (int a = 0; job->statistics && a < PROBES; a++)
    for (int b = 0; b <= PROBES; b++) storeRow(job->statistics, a * (PROBES + 1) + b, columns, b < a ? statistics[b][a] : statistics[a][b]);
  if (job->sensitivity) {
    memset(s.signals, 0, s.length * sizeof(vec));
    for (size_t f = 0; f < s.frames; f++) addAnalysisAdjoint(&tables, s.reference + taps - 1 + f, spanStride, s.signals + f * HOP);
    for (size_t n = 0; n < (size_t)job->samples; n++) storeRow(job->sensitivity, n, columns, s.signals[TAIL + n]);
  }
}

static void filterBackward(const FilterJob *job, int group, float *workspace) {
  (void)workspace;
  const Columns columns = columnsOf(job->batch, group);
  const vec atResidual = loadRow(job->energyGradient, 0, columns), perIncrement = 2 * loadRow(job->energyGradient, 1, columns);
  for (size_t n = 0; n < (size_t)job->samples; n++) {
    const vec atReference = atResidual * loadRow(job->sensitivity, n, columns);
    vec atNextIncrement = {0};
    for (int m = STAGES - 1; m >= 0; m--) {
      const size_t row = n * STAGES + m;
      const vec before = m ? loadRow(job->stages, row - 1, columns) : loadRow(job->farEnd, n, columns);
      const vec atIncrement = atReference * loadRow(job->gains, m, columns) + perIncrement * (loadRow(job->stages, row, columns) - before);
      storeRow(job->stageGradient, row, columns, atIncrement - atNextIncrement);
      atNextIncrement = atIncrement;
    }
  }
}
