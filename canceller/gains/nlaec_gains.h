/* Fits the gains g of the neural branch's input, x + sum(g u), to the device. Each u is what one NLM adds. */
#ifndef NLAEC_GAINS_H
#define NLAEC_GAINS_H

#include "nlaec_filter.h"
#include "nlaec_network.h"

/* The far end x, then each u. */
#define NLAEC_TERMS (1 + NLAEC_STAGES)
/* The fit uses every fourth bin. */
#define NLAEC_GAIN_BINS (NLAEC_BINS / 4)

typedef struct {
  nlaec_value windows[NLAEC_TERMS][NLAEC_WINDOW];
  nlaec_pair spectra[NLAEC_TAPS][NLAEC_GAIN_BINS][NLAEC_TERMS];
  /* The normal equations: a row of A, then b. */
  float normal[NLAEC_TERMS][NLAEC_TERMS + 1];
  /* The gain of x only keeps the others from fighting the filter, so they are divided by it. */
  float solution[NLAEC_TERMS];
  float gains[NLAEC_STAGES];
  int32_t newest;
} nlaec_gains;

/* Readies gains that are all zeros. */
void nlaec_gains_start(nlaec_gains *gains);

/* Call after the neural branch has adapted, with the same `work`. */
void nlaec_gains_update(nlaec_gains *gains, const nlaec_filter *neural, const nlaec_value *mic, nlaec_work *work);

#endif
