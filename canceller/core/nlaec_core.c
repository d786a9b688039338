#include "nlaec_core.h"

#include "nlaec_math.h"

void nlaec_core_restart(nlaec_core *core, float path_gain) {
  /* Too much doubt about a faint echo would take many seconds to settle. */
  const float doubt = INITIAL_VARIANCE * clamp(100 * path_gain, 1e-6f, 1);
  nlaec_path *path = &core->path;
  CLEAR(*path);
  nlaec_filter_start(&path->filter, doubt);
#if NLAEC_LINEAR_BRANCH
  nlaec_filter_start(&path->neural, doubt);
#else
  nlaec_trial_start(&path->trial, &path->filter);
#endif
#if NLAEC_HAS_TERMS
  nlaec_gains_start(&path->gains);
#endif
}

void nlaec_core_push(nlaec_core *core, const int16_t *mic, const int16_t *far_end, const int32_t *stages) {
  nlaec_path *path = &core->path;
  nlaec_filter *fed = &path->filter;
  float input[NLAEC_FRAME];
  nlaec_mic_push(&core->mic, mic);
  ADVANCE(fed->history);
  for (int n = 0; n < NLAEC_FRAME; n++) NEWEST(fed->history)[n] = to_value(Q15 * far_end[n]);
#if NLAEC_LINEAR_BRANCH
  nlaec_filter_push(fed);
  if (!stages) return;
  fed = &path->neural;
  ADVANCE(fed->history);
  const int takes_network = 1;
#else
  const int takes_network = stages && path->trial.uses_network;
#endif
#if NLAEC_HAS_TERMS
  if (stages) nlaec_terms_push(&path->terms, &path->filter, far_end, stages, path->gains.gains, input);
#else
  for (int n = 0; n < NLAEC_FRAME; n++) input[n] = NLAEC_STAGE_STEP * (float)stages[n * NLAEC_STAGES + NLAEC_STAGES - 1];
#endif
  for (int n = 0; takes_network && n < NLAEC_FRAME; n++) NEWEST(fed->history)[n] = to_input(input[n]);
  nlaec_filter_push(fed);
}

static int16_t to_int16(float sample) {
  /* In this order, a NaN gives silence and not an undefined conversion. */
  const float steps = 32768 * sample;
  if (fabsf(steps) < 32767) return (int16_t)(steps + (steps < 0 ? -0.5f : 0.5f));
  return steps > 0 ? INT16_MAX : steps < 0 ? INT16_MIN : 0;
}

APART void synthesize(nlaec_core *core, const nlaec_pair *spectrum, int16_t *out) {
  float frame[NLAEC_WINDOW];
  nlaec_synthesize(spectrum, core->overlap, frame);
  nlaec_limiter_run(&core->limiter, core->mic.samples, frame);
  for (int n = 0; n < NLAEC_FRAME; n++) out[n] = to_int16(frame[n]);
}

/* Returns 0 if the filter has overflowed, as 16-bit storage can. It then starts anew, and this frame is the mic's. */
static int emit(nlaec_core *core, nlaec_work *work, int16_t *out) {
  const int is_finite = total_power(work->output, NLAEC_BINS) < 1e30f;
  if (!is_finite) {
    memcpy(work->output, work->mic, sizeof work->mic);
    nlaec_core_restart(core, 1);
  }
  nlaec_guard_spectrum(work->mic, work->output);
#if NLAEC_SUPPRESS
  nlaec_suppressor_run(&core->suppressor, work->mic, work->output);
#endif
  synthesize(core, work->output, out);
  return is_finite;
}

/* The linear branch, or the only one. The suppressor takes its notes from it. */
static void cancel_first(nlaec_core *core, nlaec_work *work) {
  nlaec_filter *filter = &core->path.filter;
#if NLAEC_SUPPRESS
  nlaec_features *notes = core->suppressor.rests ? NULL : &core->suppressor.features;
  /* A frame early, since the gains also serve the next frame. */
  if (notes && notes->score < 0)
    nlaec_features_note_far_end(notes, nlaec_filter_input(filter, NLAEC_MAIN_TAP - 1, work->error), -1);
#endif
  const nlaec_pair *main_input = nlaec_filter_predict(filter, &core->mic, work);
#if NLAEC_SUPPRESS
  if (notes) nlaec_features_note_uncertainty(notes, work->precision);
#endif
  nlaec_filter_cancel(filter, work, main_input, MAX_MISMATCH);
#if NLAEC_SUPPRESS
  if (notes) notes->mismatch = work->mismatch;
#endif
}

#if NLAEC_LINEAR_BRANCH
APART void cancel_with_both(nlaec_core *core, nlaec_work *work) {
  nlaec_path *path = &core->path;
  nlaec_rival linear;
  nlaec_mixer_listen(&path->mixer, &path->filter, &path->neural, work, &linear);
  cancel_first(core, work);
  nlaec_mixer_keep(work, &linear);
  nlaec_filter_adapt(&path->filter, work);
  /* A changed echo path shows in both branches. What shows in the neural one alone is the network's doing. */
  nlaec_filter_cancel(&path->neural, work, nlaec_filter_predict(&path->neural, &core->mic, work), work->mismatch);
  nlaec_mixer_mix(&path->mixer, &linear, work);
}
#endif

void nlaec_core_step(nlaec_core *core, int has_network, int16_t *out) {
  nlaec_path *path = &core->path;
  nlaec_work work;
  nlaec_analyze(nlaec_analysis_window, core->mic.samples, work.mic);
#if NLAEC_LINEAR_BRANCH
  if (has_network) {
    cancel_with_both(core, &work);
    if (!emit(core, &work, out)) return;
    nlaec_filter_adapt(&path->neural, &work);
#if NLAEC_ADAPTIVE_GAINS
    nlaec_gains_update(&path->gains, &path->terms, path->neural.weights[0], work.precision, path->neural.volume.gain,
                       &work);
#endif
    return;
  }
#endif
  cancel_first(core, &work);
  if (!emit(core, &work, out)) return;
#if NLAEC_LINEAR_BRANCH
  nlaec_filter_adapt(&path->filter, &work);
#else
  const float taken = nlaec_filter_adapt(&path->filter, &work);
  if (!has_network) return;
  nlaec_trial_update(&path->trial, &path->filter, &path->terms, path->gains.gains, taken, &work);
#if NLAEC_ADAPTIVE_GAINS
  nlaec_gains_update(&path->gains, &path->terms, path->trial.neural.weights[0], work.precision,
                     path->filter.volume.gain, &work);
#endif
#endif
}
