/* What the suppressor's network sees of a frame. features-graph.ts says what each feature is for. */
#ifndef NLAEC_FEATURES_H
#define NLAEC_FEATURES_H

#include "nlaec_spectrum.h"
#include "nlaec_suppressor_network.h"

#if NLAEC_SUPPRESS
/* Features 7 and 8 each have a residue of their own, and the first of them the far end's tail too. */
#define NLAEC_BAND_SOURCES (NLAEC_SUPPRESSOR_BAND_FEATURES > 7 ? 3 : 1)

typedef struct {
  /* The error's running mean, and the least of that in this block of frames and in the one before. */
  float mean, least, least_before;
  float tails[(NLAEC_BAND_SOURCES + 1) / 2], residues[NLAEC_BAND_SOURCES];
  /* Noted for the present frame. */
  float far_end, uncertainty;
} nlaec_band;

typedef struct {
  nlaec_band bands[NLAEC_SUPPRESSOR_BANDS];
  float block, age, mic_level, far_level, echo_level, error_level;
  /* Noted for the present frame. The score is the delay search's best, or negative once the delay is known. */
  float mismatch, score;
} nlaec_features;

/* The error's power in a band, and its floor. */
typedef struct {
  float power, floor;
} nlaec_band_level;

/* The first bin of a band, and for the band after the last NLAEC_BINS. */
int nlaec_band_edge(int band);

/* Readies features that are all zeros. */
void nlaec_features_start(nlaec_features *features);

void nlaec_features_note_far_end(nlaec_features *features, const nlaec_pair *spectrum, float score);
void nlaec_features_note_uncertainty(nlaec_features *features, const float *uncertainty);

/* Writes the network's input, and each band's levels. */
void nlaec_features_update(nlaec_features *features, const nlaec_pair *mic, const nlaec_pair *error,
                           nlaec_band_level *levels, int8_t *input);
#endif

#endif
