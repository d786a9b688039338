/* Uses every name of the released nlaec.h, as a product's code would. Prints what no longer holds. */
#include <stdio.h>
#include <stdlib.h>

#include "nlaec.h"

#define CHECK(claim) (void)((claim) || puts(#claim))
#define DELAY 640
#define LENGTH (3 * NLAEC_SAMPLE_RATE)

static nlaec_state state;
static int16_t far_end[LENGTH];

/* Mic over output power in the last second. The output overwrites the mic, as the header allows. */
static double cancel(void) {
  double before = 0, after = 1;
  for (int start = 0; start < LENGTH; start += NLAEC_FRAME) {
    int16_t frame[NLAEC_FRAME];
    const int counts = start >= LENGTH - NLAEC_SAMPLE_RATE;
    for (int i = 0; i < NLAEC_FRAME; i++) {
      frame[i] = start + i < DELAY ? 0 : far_end[start + i - DELAY] / 2;
      before += counts * frame[i] * frame[i];
    }
    nlaec_process(&state, frame, far_end + start, frame);
    for (int i = 0; i < NLAEC_FRAME; i++) after += counts * frame[i] * frame[i];
  }
  return before / after;
}

int main(void) {
  const nlaec_model *model = &nlaec_weights;
  uint32_t seed = 1;
  for (int n = 0; n < LENGTH; n++) far_end[n] = (int16_t)(((seed = seed * 1664525u + 1013904223u) >> 20) - 2048);
  CHECK(NLAEC_SAMPLE_RATE == 16000 && NLAEC_FRAME == 64 && NLAEC_LEAD == 32);
  CHECK(NLAEC_LOOKAHEAD == 160 && NLAEC_LATENCY == 352);
  CHECK(NLAEC_MAX_DELAY_MS >= 1000 && NLAEC_FILTER_LENGTH == 3072);

  nlaec_init(&state, model);
  CHECK(nlaec_delay_samples(&state) == -1);
  CHECK(cancel() > 30);
  CHECK(abs(nlaec_delay_samples(&state) - DELAY) <= NLAEC_FRAME);
  nlaec_reset(&state);
  CHECK(nlaec_delay_samples(&state) == -1);

  nlaec_init(&state, NULL);
  CHECK(!nlaec_fix_delay(&state, 100 * NLAEC_SAMPLE_RATE));
  CHECK(nlaec_fix_delay(&state, DELAY));
  CHECK(cancel() > 30);
  return 0;
}
