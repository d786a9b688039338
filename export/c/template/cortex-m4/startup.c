/* Starts a program under QEMU, which loads .data and clears .bss itself. Files and output go to the host by semihosting. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xE000ED88)

extern char __stack;
extern void initialise_monitor_handles(void);
extern int main(void);

static void reset(void) {
  COPROCESSOR_ACCESS |= 0xFu << 20; /* turns the FPU on */
  __asm__ volatile("dsb\n isb");
  initialise_monitor_handles();
  const int status = main();
  fflush(stdout);
  _Exit(status);
}

static void fault(void) { _Exit(70); }

__attribute__((section(".vectors"), used)) static const struct {
  char *stack;
  void (*handlers[6])(void);
} vectors = {&__stack, {reset, fault, fault, fault, fault, fault}};
