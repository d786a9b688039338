/* The filter bank: X[k] = sum of window[n] x[n] exp(-2 pi j (k + 1/2) n / 256), for k = 0 to 127. */
#ifndef NLAEC_SPECTRUM_H
#define NLAEC_SPECTRUM_H

#include "nlaec_storage.h"

#define NLAEC_FRAME 64
#define NLAEC_WINDOW 256
#define NLAEC_BINS (NLAEC_WINDOW / 2)
#define NLAEC_OVERLAP (NLAEC_WINDOW - NLAEC_FRAME)

/* Spectra stay in the order that the FFT leaves: the even bins upward, then the conjugates of the odd bins downward. */
static inline int nlaec_slot(int bin) { return bin % 2 ? NLAEC_BINS - 1 - bin / 2 : bin / 2; }

/* In nlaec_weights.c, in Q15: sin(pi n / 256), and the rising halves of the two windows. */
extern const uint16_t nlaec_sine[NLAEC_BINS + 1], nlaec_analysis_window[NLAEC_BINS], nlaec_synthesis_window[NLAEC_BINS];

/* Transforms one window of samples. */
void nlaec_analyze(const nlaec_value *samples, nlaec_complex *spectrum);

/* Overlaps and adds the inverse transform, and gives the frame that is thereby complete. Overwrites the spectrum. */
void nlaec_synthesize(nlaec_complex *spectrum, nlaec_value *overlap, int16_t *out);

#endif
