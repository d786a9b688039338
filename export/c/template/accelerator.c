/*
 * Hands the suppressor's network to an accelerator, and checks that the canceller's output does not change by a bit.
 * Here the accelerator is whatever answers on standard input and output, such as a serial line or another program.
 * On a chip, put the calls of its driver in `step`.
 */
#include "nlaec.h"
#include "vectors.h"

#if NLAEC_SUPPRESS
typedef struct {
  FILE *to, *from;
  long steps, failures;
} link;

/* The tensors are those of the suppressor's TFLite model: `features` and `state` in, `outputs` and `next_state` out. */
static int step(void *context, const int8_t *features, int8_t *state, int8_t *outputs) {
  link *device = context;
  int8_t next_state[NLAEC_SUPPRESSOR_STATE];
  device->steps++;
  fwrite(features, NLAEC_SUPPRESSOR_INPUTS, 1, device->to);
  fwrite(state, NLAEC_SUPPRESSOR_STATE, 1, device->to);
  if (fflush(device->to) || !fread(outputs, NLAEC_SUPPRESSOR_OUTPUTS, 1, device->from) ||
      !fread(next_state, sizeof next_state, 1, device->from)) {
    device->failures++;
    return 1;
  }
  memcpy(state, next_state, sizeof next_state);
  return 0;
}

int main(void) {
  static nlaec_state alone, helped;
  link device = {stdout, stdin, 0, 0};
  FILE *far_ends = open_vector("vectors/nlaec.farEnd.i16"), *mics = open_vector("vectors/nlaec.mic.i16");
  int16_t far_end[NLAEC_FRAME], mic[NLAEC_FRAME], expected[NLAEC_FRAME], out[NLAEC_FRAME];
  long wrong = 0;
  nlaec_init(&alone, &nlaec_weights);
  nlaec_init(&helped, &nlaec_weights);
  nlaec_use_accelerator(&helped, step, &device);
  while (fread(far_end, sizeof far_end, 1, far_ends) && fread(mic, sizeof mic, 1, mics)) {
    nlaec_process(&alone, mic, far_end, expected);
    nlaec_process(&helped, mic, far_end, out);
    wrong += memcmp(out, expected, sizeof out) != 0;
  }
  fclose(far_ends), fclose(mics);
  fprintf(stderr, "The accelerator took %ld of %ld steps, and %ld frames differ.\n", device.steps - device.failures,
          device.steps, wrong);
  return device.failures || wrong;
}
#else
int main(void) { return fputs("This build has no suppressor.\n", stderr), 2; }
#endif
