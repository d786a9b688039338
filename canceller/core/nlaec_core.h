/* Everything after the network, on a far end that is aligned. */
#ifndef NLAEC_CORE_H
#define NLAEC_CORE_H

#include "nlaec_gains.h"
#include "nlaec_mixer.h"

typedef struct {
  nlaec_value mic[NLAEC_WINDOW], overlap[NLAEC_OVERLAP];
  nlaec_filter neural;
#if NLAEC_ADAPTIVE_GAINS
  nlaec_gains gains;
#endif
#if NLAEC_LINEAR_BRANCH
  nlaec_filter linear;
  nlaec_mixer mixer;
#endif
} nlaec_core;

/* Forgets the echo path and the far end, and keeps the audio that is on its way from the mic to the output. */
void nlaec_core_restart(nlaec_core *core, float path_gain);

/* Takes in sample n of the next frame. */
void nlaec_core_push(nlaec_core *core, int n, int16_t mic, int16_t far_end, const int32_t stages[NLAEC_STAGES]);

/* Cancels the frame. The output lags the mic by NLAEC_OVERLAP samples. */
void nlaec_core_step(nlaec_core *core, int16_t *out);

#endif
