/* For the programs that read the test vectors. Run them in the export's folder, on a little-endian machine. */
#include <stdio.h>
#include <stdlib.h>

#include "nlaec_suppressor_network.h"

static inline FILE *open_vector(const char *path) {
  FILE *file = fopen(path, "rb");
  if (file) return file;
  fprintf(stderr, "%s cannot be read. Run this in the export's folder.\n", path);
  exit(2);
}

#if NLAEC_SUPPRESS
static inline int suppressor_is_exact(const char *features_path, const char *outputs_path) {
  FILE *inputs = open_vector(features_path), *wanted = open_vector(outputs_path);
  int8_t features[NLAEC_SUPPRESSOR_INPUTS], state[NLAEC_SUPPRESSOR_STATE] = {0}, outputs[NLAEC_SUPPRESSOR_OUTPUTS];
  long values = 0, wrong = 0;
  while (fread(features, sizeof features, 1, inputs)) {
    nlaec_suppressor_step(features, state, outputs);
    for (int i = 0; i < NLAEC_SUPPRESSOR_OUTPUTS; i++, values++) wrong += getc(wanted) != (uint8_t)outputs[i];
  }
  fclose(inputs), fclose(wanted);
  printf("suppressor: %ld of %ld values differ from the integer reference\n", wrong, values);
  return values > 0 && wrong == 0;
}
#endif
