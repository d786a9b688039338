/* Limits the echo estimate as the mic's converter limits the echo. graph.ts has the equations. */
#ifndef NLAEC_OVERLOAD_H
#define NLAEC_OVERLOAD_H

#include "nlaec_spectrum.h"

/* The mic's last window, and what its samples say about the converter. */
typedef struct {
  nlaec_value samples[NLAEC_WINDOW];
  /* The rail, and the peaks of the frames before the newest. */
  float rail, peaks[NLAEC_OVERLAP / NLAEC_FRAME];
  /* The share of a curve that still stands: a new peak shows that the old one was no rail. */
  float standing;
  /* Whether the window comes near enough to the rail to be bent by it, and whether it holds digital silence. */
  uint8_t is_loud, is_muted;
  uint8_t frames_since_silence;
} nlaec_mic;

/* A side of the curve: the fixed node at the knee, the learned ones, and a spare that is read with a weight of 0. */
#define NLAEC_CURVE_SIDE (NLAEC_CURVE_NODES + 2)

/* One branch's picture of the converter: what it loses of an echo of each size, for each sign, in rails. */
typedef struct {
  float losses[2][NLAEC_CURVE_SIDE], evidence[2][NLAEC_CURVE_NODES];
} nlaec_overload;

void nlaec_mic_push(nlaec_mic *mic, const int16_t *frame);

/* Changes the spectrum `estimate`. `trust`, from 0 to 1, is how much this frame may teach the curve. */
void nlaec_overload_limit(nlaec_overload *overload, const nlaec_mic *mic, float trust, nlaec_pair *estimate);

#endif
