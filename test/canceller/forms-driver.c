/* Runs one part of the C library on floats from standard input, and writes floats. See forms.ts. */
#include <math.h>
#include <stdio.h>

#include "nlaec.h"

static nlaec_state state;

static void put(float x) { fwrite(&x, sizeof x, 1, stdout); }

static int read_samples(int16_t *samples) {
  float hop[NLAEC_FRAME];
  if (!fread(hop, sizeof hop, 1, stdin)) return 0;
  for (int n = 0; n < NLAEC_FRAME; n++) samples[n] = (int16_t)(32768 * hop[n]);
  return 1;
}

static int pass_all(void *context, const int8_t *features, int8_t *cells, int8_t *outputs) {
  memset(outputs, INT8_MAX, NLAEC_SUPPRESSOR_OUTPUTS);
  return 0;
}

/* Hops of mic, far end and the four stages. */
static void run_core(int has_network) {
  int16_t mic[NLAEC_FRAME], far_end[NLAEC_FRAME], out[NLAEC_FRAME];
  float rows[NLAEC_STAGES][NLAEC_FRAME];
  int32_t stages[NLAEC_FRAME * NLAEC_STAGES];
  while (read_samples(mic) && read_samples(far_end) && fread(rows, sizeof rows, 1, stdin)) {
    for (int i = 0; i < NLAEC_FRAME * NLAEC_STAGES; i++)
      stages[i] = (int32_t)(rows[i % NLAEC_STAGES][i / NLAEC_STAGES] / NLAEC_STAGE_STEP);
    nlaec_core_push(&state.core, mic, far_end, has_network ? stages : NULL);
    nlaec_core_step(&state.core, has_network, out);
    for (int n = 0; n < NLAEC_FRAME; n++) put(out[n] / 32768.0f);
  }
}

/* One hop of mic and far end. It writes a row for each stage. */
static void run_network(void) {
  int16_t mic[NLAEC_FRAME], far_end[NLAEC_FRAME];
  int32_t stages[NLAEC_FRAME][NLAEC_STAGES];
  if (!read_samples(mic) || !read_samples(far_end)) return;
  nlaec_network_run(&nlaec_weights, &state.network, far_end, mic, NLAEC_FRAME, stages);
  for (int i = 0; i < NLAEC_FRAME * NLAEC_STAGES; i++)
    put(NLAEC_STAGE_STEP * (float)stages[i % NLAEC_FRAME][i / NLAEC_FRAME]);
}

/* Windows of mic and far end. */
static void run_correlator(void) {
  float windows[2][NLAEC_WINDOW];
  while (fread(windows, sizeof windows, 1, stdin)) {
    nlaec_correlate(&state.delay.correlator, windows[0], windows[1]);
    for (int lag = 0; lag < NLAEC_LAGS; lag++) put(state.delay.correlator.scores[lag]);
  }
}

int main(int count, char **arguments) {
  const char *part = arguments[count - 1];
  nlaec_init(&state, &nlaec_weights);
  if (strcmp(part, "suppressor")) nlaec_use_accelerator(&state, pass_all, NULL);
  if (!strcmp(part, "overflowed")) state.core.path.filter.weights[0][0].re = INFINITY;
  if (!strcmp(part, "network")) run_network();
  else if (!strcmp(part, "correlator")) run_correlator();
  else run_core(!strcmp(part, "branches"));
  return 0;
}
