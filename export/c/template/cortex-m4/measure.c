/* Counts the library's instructions and its deepest stack under QEMU. */
#include <stdio.h>

#include "../nlaec.h"

#define FRAMES 16
#define PAINTED_WORDS 4096
#define PAINT 0x5AC3A53Cu

/* With -icount shift=0 an instruction takes 1 ns, and SysTick counts down at the board's clock. */
#define BOARD_MHZ (__ARM_ARCH >= 8 ? 32 : 25)
#define SYSTICK ((volatile uint32_t *)0xE000E010)
enum { CONTROL, RELOAD, CURRENT };

static nlaec_state state;
static int16_t mic[NLAEC_FRAME], far_end[NLAEC_FRAME], out[NLAEC_FRAME];

static void make_frame(void) {
  static uint32_t seed = 1;
  for (int n = 0; n < NLAEC_FRAME; n++) {
    seed = seed * 1664525u + 1013904223u;
    far_end[n] = (int16_t)((int32_t)(seed >> 18) - 8192);
    mic[n] = (int16_t)(far_end[n] / 2);
  }
}

static uint32_t instructions_since(uint32_t start) {
  return ((start - SYSTICK[CURRENT]) & 0xFFFFFF) * 1000ull / BOARD_MHZ;
}

int main(void) {
  volatile uint32_t *top;
  uint32_t canceller = 0, slowest = 0;
  int used = PAINTED_WORDS;
  SYSTICK[RELOAD] = 0xFFFFFF;
  SYSTICK[CONTROL] = 5; /* on, from the processor's clock */
  __asm__ volatile("mov %0, sp" : "=r"(top));
  for (int i = 1; i <= PAINTED_WORDS; i++) top[-i] = PAINT;

  nlaec_init(&state, &nlaec_weights);
#if NLAEC_MAX_DELAY_MS
  state.delay.samples = 0; /* as when an echo has been found: the network runs, and the search goes on */
#endif
  /* The first frames fill the filter, since zeros are cheaper than audio. */
  for (int frame = -NLAEC_TAPS; frame < FRAMES; frame++) {
    make_frame();
    const uint32_t start = SYSTICK[CURRENT];
    nlaec_process(&state, mic, far_end, out);
    const uint32_t instructions = frame < 0 ? 0 : instructions_since(start);
    canceller += instructions;
    if (instructions > slowest) slowest = instructions;
  }
  while (top[-used] == PAINT) used--;

  static int32_t stages[NLAEC_FRAME][NLAEC_STAGES];
  const uint32_t start = SYSTICK[CURRENT];
  nlaec_network_run(&nlaec_weights, &state.network, far_end, mic, NLAEC_FRAME, stages);
  const uint32_t network = instructions_since(start);
  printf("state bytes: %u\nstack bytes: %d\n", (unsigned)sizeof state, 4 * used);
  printf("instructions a sample: %lu\n", (unsigned long)canceller / (FRAMES * NLAEC_FRAME));
  printf("in the slowest frame: %lu\n", (unsigned long)slowest / NLAEC_FRAME);
  printf("of which the network: %lu\n", (unsigned long)network / NLAEC_FRAME);
  return 0;
}
