/* A nonlinear acoustic echo canceller for mono audio at 16 kHz. It uses no heap. Options are in nlaec_config.h. */
#ifndef NLAEC_H
#define NLAEC_H

#ifdef __cplusplus
extern "C" {
#endif

#include "nlaec_core.h"
#include "nlaec_delay.h"

#define NLAEC_SAMPLE_RATE 16000
/* With no search for the delay, the echo should reach the mic about this many samples after the far end. */
#define NLAEC_LEAD 32
/* The mic is held back by this much, so that the filter can begin before the echo does. */
#define NLAEC_LOOKAHEAD (NLAEC_MAIN_TAP * NLAEC_FRAME - NLAEC_LEAD)
/* Output sample n belongs to mic sample n - NLAEC_LATENCY. */
#define NLAEC_LATENCY (NLAEC_LOOKAHEAD + NLAEC_OVERLAP)

/* One stream. Its members are private. */
typedef struct {
  const nlaec_model *model;
  nlaec_core core;
#if NLAEC_MAX_DELAY_MS
  nlaec_delay delay;
#endif
  nlaec_network network;
  int16_t held_mic[NLAEC_LOOKAHEAD];
} nlaec_state;

/* Pass &nlaec_weights, or NULL for the linear filter alone. */
void nlaec_init(nlaec_state *state, const nlaec_model *model);

/* Back to the state after nlaec_init. */
void nlaec_reset(nlaec_state *state);

/* Cleans NLAEC_FRAME (64) samples. `out` may be `mic`. */
void nlaec_process(nlaec_state *state, const int16_t *mic, const int16_t *far_end, int16_t *out);

#if NLAEC_SUPPRESS
/*
 * Hands the step of the suppressor's network, every 8 ms, to other hardware; NULL takes it back. Call it after
 * nlaec_init. nlaec_reset keeps it. nlaec_suppressor.h says what the function must do, and accelerator.c is an example.
 */
void nlaec_use_accelerator(nlaec_state *state, nlaec_accelerator accelerator, void *context);
#endif

#if NLAEC_MAX_DELAY_MS
/* Samples from the far end to the echo's first path, or -1 until an echo is found. Until then nothing is subtracted. */
int32_t nlaec_delay_samples(const nlaec_state *state);

/* Gives that delay and stops the search, until nlaec_reset. Returns 0, and does nothing, if it is out of range. */
int nlaec_fix_delay(nlaec_state *state, int32_t samples);
#endif

#ifdef __cplusplus
}
#endif

#endif
