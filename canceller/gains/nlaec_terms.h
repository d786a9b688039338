/* The terms of the neural branch's input, x + sum(g u), in a few of the bins. Each u is what one NLM adds. */
#ifndef NLAEC_TERMS_H
#define NLAEC_TERMS_H

#include "nlaec_filter.h"
#include "nlaec_network.h"

/* The fit of the gains needs them, and so does the trial of the network in a build with one filter. */
#define NLAEC_HAS_TERMS (NLAEC_ADAPTIVE_GAINS || !NLAEC_LINEAR_BRANCH)
/* The far end x, then each u. Where there are no gains to fit, one u holds all that the network adds. */
#define NLAEC_TERMS (NLAEC_ADAPTIVE_GAINS ? 1 + NLAEC_STAGES : 2)

typedef struct {
  /* The ends of the last windows. The linear branch has the far end's. */
  nlaec_value tails[NLAEC_TERMS - NLAEC_LINEAR_BRANCH][NLAEC_OVERLAP];
  nlaec_pair spectra[NLAEC_TAPS][NLAEC_TERMS][NLAEC_TERM_BINS];
  int32_t newest;
} nlaec_terms;

/*
 * Takes in a frame of the far end and its stages, and writes the sum with these gains to `input`. `linear` is that
 * branch, which has the frame already, if there is one.
 */
void nlaec_terms_push(nlaec_terms *terms, const nlaec_filter *linear, const int16_t *far_end, const int32_t *stages,
                      const float *gains, float *input);

/* Every term's bins, `tap` frames ago. */
static inline const nlaec_pair *nlaec_terms_at(const nlaec_terms *terms, int tap) {
  const int at = terms->newest + tap;
  return terms->spectra[at < NLAEC_TAPS ? at : at - NLAEC_TAPS][0];
}

#endif
