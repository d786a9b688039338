#include "nlaec_core.h"

#include "nlaec_math.h"
#include "nlaec_tuning.h"

#define STAGE_STEP (1.0f / (INT32_C(1) << NLAEC_STAGE_BITS))
/* Sample n of the frame at the end of an array, and the move that makes room for the next frame. */
#define NEWEST(array, n) (array)[sizeof(array) / sizeof *(array) - NLAEC_FRAME + (size_t)(n)]
#define ADVANCE(array) memmove(array, (array) + NLAEC_FRAME, sizeof(array) - NLAEC_FRAME * sizeof *(array))
#define CLEAR(part) memset(&(part), 0, sizeof(part))

void nlaec_core_restart(nlaec_core *core, float path_gain) {
  CLEAR(core->neural);
  nlaec_filter_start(&core->neural, path_gain);
#if NLAEC_ADAPTIVE_GAINS
  CLEAR(core->gains);
  nlaec_gains_start(&core->gains);
#endif
#if NLAEC_LINEAR_BRANCH
  CLEAR(core->linear);
  CLEAR(core->mixer);
  nlaec_filter_start(&core->linear, path_gain);
#endif
}

void nlaec_core_push(nlaec_core *core, int n, int16_t mic, int16_t far_end, const int32_t stages[NLAEC_STAGES]) {
#if NLAEC_ADAPTIVE_GAINS
  float input = Q15 * far_end, before = input;
  NEWEST(core->gains.windows[0], n) = nlaec_store(input);
  for (int i = 0; i < NLAEC_STAGES; i++) {
    const float stage = STAGE_STEP * (float)stages[i];
    NEWEST(core->gains.windows[1 + i], n) = nlaec_store(stage - before);
    input += core->gains.gains[i] * (stage - before);
    before = stage;
  }
#else
  const float input = STAGE_STEP * (float)stages[NLAEC_STAGES - 1];
  (void)far_end;
#endif
  NEWEST(core->neural.history, n) = nlaec_store(input);
  NEWEST(core->mic, n) = nlaec_store(Q15 * mic);
#if NLAEC_LINEAR_BRANCH
  NEWEST(core->linear.history, n) = nlaec_store(Q15 * far_end);
#endif
}

void nlaec_core_step(nlaec_core *core, int16_t *out) {
  nlaec_work work;
#if NLAEC_LINEAR_BRANCH
  /* A changed echo path shows in both branches. What shows in the neural one alone is the network's doing. */
  const float max_mismatch = nlaec_mixer_cancel(&core->mixer, &core->linear, &core->neural, core->mic, &work);
  ADVANCE(core->linear.history);
#else
  const float max_mismatch = MAX_MISMATCH;
  nlaec_filter_cancel(&core->neural, core->mic, &work);
#endif
  nlaec_synthesize(work.spectrum, core->overlap, out);
  nlaec_filter_adapt(&core->neural, &work, max_mismatch);
#if NLAEC_ADAPTIVE_GAINS
  nlaec_gains_update(&core->gains, &core->neural, core->mic, &work);
  for (int term = 0; term < NLAEC_TERMS; term++) ADVANCE(core->gains.windows[term]);
#endif
  ADVANCE(core->neural.history);
  ADVANCE(core->mic);
}
