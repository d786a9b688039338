/* Checks this build against the test vectors. Run it in the export's folder, on a little-endian machine. */
#include <math.h>

#include "nlaec.h"
#include "vectors.h"

static int read_frame(FILE *file, int16_t *frame) {
  return fread(frame, sizeof *frame, NLAEC_FRAME, file) == NLAEC_FRAME;
}

static int network_is_exact(void) {
  static nlaec_network network;
  FILE *far_ends = open_vector("vectors/nlaec.networkFarEnd.i16"), *mics = open_vector("vectors/nlaec.networkMic.i16");
  FILE *wanted = open_vector("vectors/nlaec.networkStages.f32");
  int16_t far_end[NLAEC_FRAME], mic[NLAEC_FRAME];
  long values = 0, wrong = 0;
  while (read_frame(far_ends, far_end) && read_frame(mics, mic)) {
    int32_t stages[NLAEC_FRAME][NLAEC_STAGES];
    nlaec_network_step(&nlaec_weights, &network, far_end[0], mic[0], stages[0]);
    nlaec_network_run(&nlaec_weights, &network, far_end + 1, mic + 1, NLAEC_FRAME - 1, stages + 1);
    for (int i = 0; i < NLAEC_FRAME * NLAEC_STAGES; i++, values++) {
      const float stage = (float)stages[i / NLAEC_STAGES][i % NLAEC_STAGES];
      float expected;
      wrong += !fread(&expected, sizeof expected, 1, wanted) || stage != expected * (INT32_C(1) << NLAEC_STAGE_BITS);
    }
  }
  fclose(far_ends), fclose(mics), fclose(wanted);
  printf("network: %ld of %ld values differ from the integer reference\n", wrong, values);
  return values > 0 && wrong == 0;
}

#if NLAEC_SUPPRESS
/* In the suppressor's place, it leaves every band as it is. */
static int pass_all(void *context, const int8_t *features, int8_t *state, int8_t *outputs) {
  (void)context, (void)features, (void)state;
  memset(outputs, INT8_MAX, NLAEC_SUPPRESSOR_OUTPUTS);
  return 0;
}
#endif

static int is_close(const char *name, const nlaec_model *model, const char *path, int suppresses) {
  static nlaec_state state;
  FILE *far_ends = open_vector("vectors/nlaec.farEnd.i16"), *mics = open_vector("vectors/nlaec.mic.i16");
  FILE *wanted = open_vector(path);
  int16_t far_end[NLAEC_FRAME], mic[NLAEC_FRAME], expected[NLAEC_FRAME], out[NLAEC_FRAME];
  double signal = 0, difference = 1;
  long samples = 0;
  nlaec_init(&state, model);
#if NLAEC_SUPPRESS
  if (!suppresses) nlaec_use_accelerator(&state, pass_all, NULL);
#endif
#if NLAEC_MAX_DELAY_MS
  nlaec_fix_delay(&state, 0);
#endif
  while (read_frame(far_ends, far_end) && read_frame(mics, mic) && read_frame(wanted, expected)) {
    nlaec_process(&state, mic, far_end, out);
    for (int n = 0; n < NLAEC_FRAME; n++, samples++) {
      signal += (double)mic[n] * mic[n];
      difference += (double)(out[n] - expected[n]) * (out[n] - expected[n]);
    }
  }
  fclose(far_ends), fclose(mics), fclose(wanted);
  const double below_db = 10 * log10(signal / difference);
  const int allowance_db = NLAEC_COMPACT || suppresses ? NLAEC_ALLOWANCE_DB(samples) : 0;
  const int required_db = (suppresses ? NLAEC_SUPPRESSED_DB : NLAEC_REQUIRED_DB) - allowance_db;
  printf("%s: the difference from nlaec is %.1f dB below the mic, and %d is required\n", name, below_db, required_db);
  return below_db >= required_db;
}

int main(void) {
  int passed = network_is_exact();
#if NLAEC_SUPPRESS
  passed &= suppressor_is_exact("vectors/nlaec.features.i8", "vectors/nlaec.outputs.i8");
#endif
  if (NLAEC_FILTER_LENGTH != NLAEC_VECTOR_LENGTH) {
    puts("filter: not checked, since the vectors are for another length. Export again with this one.");
  } else {
    passed &= is_close("filter", NULL, "vectors/nlaec.linearOut.i16", 0);
    /* nlaec itself always has both branches. */
    if (NLAEC_LINEAR_BRANCH) passed &= is_close("canceller", &nlaec_weights, "vectors/nlaec.bothBranchesOut.i16", 0);
#if NLAEC_SUPPRESS && NLAEC_DENOISE == NLAEC_VECTOR_DENOISE
    passed &= is_close("filter and suppressor", NULL, "vectors/nlaec.suppressedOut.i16", 1);
#endif
  }
  puts(passed ? "passed" : "FAILED");
  return !passed;
}
