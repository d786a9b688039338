/*
 * Stands in for the mixer where only one filter fits. Two small filters, with and without the network, cancel the
 * terms' few bins, and the real filter gets the network's output only while that leaves less echo there.
 */
#ifndef NLAEC_TRIAL_H
#define NLAEC_TRIAL_H

#include "nlaec_gains.h"

typedef struct {
  nlaec_pair weights[NLAEC_TAPS][NLAEC_TERM_BINS];
  nlaec_power variances[NLAEC_TAPS][NLAEC_TERM_BINS];
  nlaec_power noise[NLAEC_TERM_BINS];
  float error_level;
} nlaec_probe;

typedef struct {
  nlaec_probe linear, neural;
  int32_t uses_network;
} nlaec_trial;

/* Readies a trial that is all zeros, from a filter that has just been started. */
void nlaec_trial_start(nlaec_trial *trial, const nlaec_filter *filter);

/*
 * Call when the terms are pushed, with what nlaec_filter_adapt returned as `taken`. It leaves the neural probe's
 * precision in `work`.
 */
void nlaec_trial_update(nlaec_trial *trial, const nlaec_filter *filter, const nlaec_terms *terms, const float *gains,
                        float taken, nlaec_work *work);

#endif
