/* The filter bank: X[k] = sum of window[n] x[n] exp(-2 pi j (k + 1/2) n / 256), for k = 0 to 127. */
#ifndef NLAEC_SPECTRUM_H
#define NLAEC_SPECTRUM_H

#include "nlaec_storage.h"

#define NLAEC_FRAME 64
#define NLAEC_WINDOW 256
#define NLAEC_BINS (NLAEC_WINDOW / 2)
#define NLAEC_OVERLAP (NLAEC_WINDOW - NLAEC_FRAME)

/* In nlaec_weights.c: the rising half of the window, and the FFT's factors for its passes of 32, 8 and 2 blocks. */
#define NLAEC_TWIDDLES (32 + 8 + 2)
extern const float nlaec_analysis_window[NLAEC_BINS];
extern const float nlaec_twiddle_re[NLAEC_TWIDDLES], nlaec_twiddle_im[NLAEC_TWIDDLES];

/* Transforms NLAEC_WINDOW samples. */
void nlaec_analyze(const float *window, const nlaec_value *samples, nlaec_pair *spectrum);

/* The same for samples that have their window already. It overwrites them. */
void nlaec_to_spectrum(float samples[NLAEC_WINDOW], nlaec_pair *spectrum);

/* Its inverse. */
void nlaec_to_samples(const nlaec_pair *spectrum, float samples[NLAEC_WINDOW]);

/* Overlaps and adds the inverse transform. The frame that is thereby complete is the first of `samples`. */
void nlaec_synthesize(const nlaec_pair *spectrum, nlaec_value *overlap, float samples[NLAEC_WINDOW]);

#endif
