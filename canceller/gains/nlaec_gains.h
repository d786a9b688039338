/* Fits the gains g of the neural branch's input, x + sum(g u), to the device. graph.ts has the equations. */
#ifndef NLAEC_GAINS_H
#define NLAEC_GAINS_H

#include "nlaec_terms.h"

typedef struct {
  /* The normal equations: a row of A from its diagonal on, then b. */
  float normal[NLAEC_TERMS][NLAEC_TERMS + 1];
  /* The gain of x only keeps the others from fighting the filter, so they are divided by it. */
  float solution[NLAEC_TERMS];
  float gains[NLAEC_TERMS - 1];
} nlaec_gains;

/* Readies gains that are all zeros. */
void nlaec_gains_start(nlaec_gains *gains);

/*
 * Regresses the mic on the terms through a filter that has just adapted. `weights` and `precision` are the neural
 * branch's, or in a build with one filter the trial's, which has the terms' bins alone.
 */
void nlaec_gains_update(nlaec_gains *gains, const nlaec_terms *terms, const nlaec_pair *weights, const float *precision,
                        float volume, const nlaec_work *work);

#endif
