/* Checks this build against the test vectors. */
#include "vectors.h"

int main(void) {
  const int passed = suppressor_is_exact("vectors/nlaec_suppressor_network.features.i8",
                                         "vectors/nlaec_suppressor_network.outputs.i8");
  puts(passed ? "passed" : "FAILED");
  return !passed;
}
