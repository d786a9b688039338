/* Compiled once for each instruction set, with KERNELS naming the table. A vector holds neighbours in a row. */
#include "run.h"
#include "../../../kernels/native/vector.h"

INLINE vec get(const float *from) { return load(from, LANES); }
INLINE void put(float *to, vec x) { store(to, x, LANES); }
INLINE vec where(mask condition, vec x) { return (vec)(condition & (mask)x); }

#include "gates.h"
#include "head.h"
#include "product.h"

static void rectify(float *values, const float *by, int length) {
  for (int i = 0; i < length; i += LANES) put(values + i, where(~(get(by + i) <= 0), get(values + i)));
}

static void run(float *m, const int32_t *w) {
  for (; w[0] != END; w += INSTRUCTION_WORDS) {
    if (w[0] == PRODUCT) product((Product){m + w[1], w[2], m + w[3], w[4], m + w[5], w[6], w[7], m + w[8], w[9]}, w[10], w[11], w[12]);
    if (w[0] == RECTIFY) rectify(m + w[1], m + w[2], w[3]);
    if (w[0] == GATES) gatesForward(m + w[1], w[2], m + w[3], m + w[4], w[5], w[6]);
    if (w[0] == GATES_BACKWARD) gatesBackward(m + w[1], w[2], m + w[3], m + w[4], w[5], w[6]);
    if (w[0] == HEAD) {
      Head head = {m + w[1], m + w[3], m + w[5], w[6], w[8], w[9], w[10], m + w[11], (vec *)(m + w[12]), w[13]};
      for (int frame = 0; frame < w[7]; frame++, head.logits += w[2], head.features += w[4], head.goal += 2 * head.bands + 1) headFrame(&head);
    }
  }
}

const Kernels KERNELS = {ISA_NAME, LANES, run};
