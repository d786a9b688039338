/* One branch's adaptive filter: in every bin, an NLMS with a Kalman step for each tap. graph.ts has the equations. */
#ifndef NLAEC_FILTER_H
#define NLAEC_FILTER_H

#include "nlaec_overload.h"
#include "nlaec_volume.h"

/* A tap in every bin is worth one frame of echo. */
#define NLAEC_TAPS (NLAEC_FILTER_LENGTH / NLAEC_FRAME)
/* Where the filter expects the echo's first path. A short filter spends less of its length before it. */
#define NLAEC_MAIN_TAP (NLAEC_TAPS < 16 ? 2 : 3)

/* The newest taps keep their spectra. The others' are made anew, twice a frame, from samples, which take less room. */
#define NLAEC_KEPT (NLAEC_KEPT_SPECTRA < NLAEC_TAPS ? NLAEC_KEPT_SPECTRA : NLAEC_TAPS)
/* The gains are fitted on every fourth bin, and where memory is short on those of them below 3 kHz. */
#define NLAEC_TERM_BINS (NLAEC_LINEAR_BRANCH && !NLAEC_COMPACT ? NLAEC_BINS / NLAEC_GAIN_STEP : 12)

#if NLAEC_FILTER_LENGTH % NLAEC_FRAME || NLAEC_TAPS < 4
#error "NLAEC_FILTER_LENGTH must be a multiple of 64, from 256"
#endif

typedef struct {
  /* The input, oldest first. */
  nlaec_value history[NLAEC_KEPT == NLAEC_TAPS ? NLAEC_WINDOW : NLAEC_FILTER_LENGTH + NLAEC_OVERLAP];
#if NLAEC_KEPT
  /* A ring, in which older spectra follow the newest. */
  nlaec_pair spectra[NLAEC_KEPT][NLAEC_BINS];
  int32_t newest;
#endif
  nlaec_pair weights[NLAEC_TAPS][NLAEC_BINS];
  nlaec_power variances[NLAEC_TAPS][NLAEC_BINS];
  nlaec_power noise[NLAEC_BINS], input_level[NLAEC_BINS];
  /* A fast gain on the echo estimate, for changes too quick for the taps. */
  nlaec_pair ripple[NLAEC_BINS];
  /* The coherence of the error with the input, which shows that the echo path has changed. */
  nlaec_pair mismatch[NLAEC_BINS / 2];
  /* The share of the echo that each tap is expected to hold. */
  float priors[NLAEC_TAPS];
  float mismatch_chance, echo_level, error_level;
  nlaec_overload overload;
  nlaec_volume volume;
} nlaec_filter;

/* What one frame needs on the stack. */
typedef struct {
  nlaec_pair mic[NLAEC_BINS], error[NLAEC_BINS], output[NLAEC_BINS];
  /* In the bins of the gains' fit: what the overload takes from the echo, and the variance that the main tap gains. */
  nlaec_pair lost[NLAEC_TERM_BINS];
  nlaec_power reopening[NLAEC_TERM_BINS];
  /* One over the variance of the error: the near end, and the filter's own uncertainty. */
  float precision[NLAEC_BINS];
  /* From 0 to 1: the share of the mic that is echo, in this frame and of late. */
  float activity, single_talk;
  /* How sure the filter is that the echo path has changed. */
  float mismatch;
  /* The volume's gain in this frame, and 1, or 0 while the mic is muted and nothing is to be learned. */
  float volume, live;
} nlaec_work;

/* Readies a filter that is all zeros. `doubt` is the variance of the main tap. */
void nlaec_filter_start(nlaec_filter *filter, float doubt);

/* Takes in the frame that was written to the end of filter->history. */
void nlaec_filter_push(nlaec_filter *filter);

/* The spectrum that a tap multiplies. It may be made in `scratch`. */
const nlaec_pair *nlaec_filter_input(const nlaec_filter *filter, int tap, nlaec_pair *scratch);

/* Leaves the taps' echo estimate in work->output, and its uncertainty in work->precision. */
void nlaec_filter_sum(const nlaec_filter *filter, nlaec_work *work);

/* The same, as the volume and the mic's overload change it. Returns the main tap's input. */
const nlaec_pair *nlaec_filter_predict(nlaec_filter *filter, const nlaec_mic *mic, nlaec_work *work);

/* Subtracts that estimate from work->mic, and fills in all of `work` but the reopening. */
void nlaec_filter_cancel(nlaec_filter *filter, nlaec_work *work, const nlaec_pair *main_input, float max_mismatch);

/* Overwrites work->output. Returns the factor by which the weights took over the volume's gain: mostly 1. */
float nlaec_filter_adapt(nlaec_filter *filter, nlaec_work *work);

#endif
