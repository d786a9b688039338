#include "nlaec.h"

#include "nlaec_math.h"

void nlaec_init(nlaec_state *state, const nlaec_model *model) {
  CLEAR(*state);
  state->model = model;
  nlaec_core_restart(&state->core, 1);
#if NLAEC_SUPPRESS
  nlaec_suppressor_start(&state->core.suppressor);
#endif
#if NLAEC_MAX_DELAY_MS
  state->delay.samples = -1;
#endif
}

#if NLAEC_SUPPRESS
void nlaec_use_accelerator(nlaec_state *state, nlaec_accelerator accelerator, void *context) {
  state->core.suppressor.accelerator = accelerator;
  state->core.suppressor.context = context;
}
#endif

void nlaec_reset(nlaec_state *state) {
#if NLAEC_SUPPRESS
  const nlaec_accelerator accelerator = state->core.suppressor.accelerator;
  void *context = state->core.suppressor.context;
#endif
  nlaec_init(state, state->model);
#if NLAEC_SUPPRESS
  nlaec_use_accelerator(state, accelerator, context);
#endif
}

#if NLAEC_SUPPRESS && NLAEC_MAX_DELAY_MS
/* Until the echo is found, the suppressor is shown the far end at the likeliest delay. */
APART void guess_far_end(nlaec_state *state) {
  nlaec_value window[NLAEC_WINDOW];
  nlaec_pair spectrum[NLAEC_BINS];
  nlaec_delay_window(&state->delay, state->delay.candidate + NLAEC_LOOKAHEAD - NLAEC_FRAME, window);
  nlaec_analyze(nlaec_analysis_window, window, spectrum);
  nlaec_features_note_far_end(&state->core.suppressor.features, spectrum, state->delay.score);
}
#endif

/* Aligns the two signals, runs the network and hands all that to the core. */
APART void push(nlaec_state *state, const int16_t *mic, const int16_t *far_end, int has_network) {
  int16_t held[NLAEC_FRAME];
  int32_t stages[NLAEC_FRAME][NLAEC_STAGES];
  memcpy(held, state->held_mic, sizeof held);
  ADVANCE(state->held_mic);
  memcpy(NEWEST(state->held_mic), mic, sizeof held);
#if NLAEC_MAX_DELAY_MS
  const int32_t delay = state->delay.samples, lag = delay > NLAEC_LEAD ? delay - NLAEC_LEAD : 0;
  int16_t aligned[NLAEC_FRAME];
  for (int n = 0; n < NLAEC_FRAME; n++)
    aligned[n] = delay < 0 ? 0 : nlaec_delay_read(&state->delay, lag + NLAEC_FRAME - 1 - n);
  far_end = aligned;
#endif
  if (has_network) nlaec_network_run(state->model, &state->network, far_end, held, NLAEC_FRAME, stages);
  nlaec_core_push(&state->core, held, far_end, has_network ? stages[0] : NULL);
}

void nlaec_process(nlaec_state *state, const int16_t *mic, const int16_t *far_end, int16_t *out) {
  int has_network = state->model != NULL;
#if NLAEC_MAX_DELAY_MS
  if (nlaec_delay_update(&state->delay, mic, far_end)) {
    nlaec_core_restart(&state->core, nlaec_path_gain(&state->delay.correlator));
  }
  has_network &= state->delay.samples >= 0;
#endif
#if NLAEC_SUPPRESS && NLAEC_MAX_DELAY_MS
  if (state->delay.samples < 0 && !state->core.suppressor.rests) guess_far_end(state);
#endif
  push(state, mic, far_end, has_network);
  nlaec_core_step(&state->core, has_network, out);
}

#if NLAEC_MAX_DELAY_MS
int32_t nlaec_delay_samples(const nlaec_state *state) { return state->delay.samples; }

int nlaec_fix_delay(nlaec_state *state, int32_t samples) {
  if (samples < 0 || samples > (int32_t)NLAEC_MAX_DELAY_MS * (NLAEC_SAMPLE_RATE / 1000)) return 0;
  if (samples != state->delay.samples) nlaec_core_restart(&state->core, 1);
  state->delay.samples = samples;
  state->delay.is_fixed = 1;
  return 1;
}
#endif
