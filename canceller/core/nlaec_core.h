/* Everything after the network, on a far end that is aligned. */
#ifndef NLAEC_CORE_H
#define NLAEC_CORE_H

#include "nlaec_guard.h"
#include "nlaec_mixer.h"
#include "nlaec_suppressor.h"
#include "nlaec_trial.h"

typedef struct {
  /* With no linear branch, this one takes the far end or the network's output, as the trial decides. */
  nlaec_filter filter;
#if NLAEC_LINEAR_BRANCH
  nlaec_filter neural;
  nlaec_mixer mixer;
#else
  nlaec_trial trial;
#endif
#if NLAEC_HAS_TERMS
  nlaec_terms terms;
  nlaec_gains gains;
#endif
} nlaec_path;

typedef struct {
  nlaec_mic mic;
  nlaec_value overlap[NLAEC_OVERLAP];
  nlaec_limiter limiter;
  nlaec_path path;
#if NLAEC_SUPPRESS
  nlaec_suppressor suppressor;
#endif
} nlaec_core;

/*
 * Forgets the echo path and the far end, and keeps the audio that is on its way from the mic to the output.
 * `path_gain` is the mic's power over the far end's, or 1 if that is unknown.
 */
void nlaec_core_restart(nlaec_core *core, float path_gain);

/* Takes in a frame. `stages` is as nlaec_network_run writes it, or NULL for the linear filter alone. */
void nlaec_core_push(nlaec_core *core, const int16_t *mic, const int16_t *far_end, const int32_t *stages);

/* Cancels the frame. The output lags the mic by NLAEC_OVERLAP samples. */
void nlaec_core_step(nlaec_core *core, int has_network, int16_t *out);

#endif
