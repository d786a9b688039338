/* One build of the kernels. See ../instructions.ts for what a program holds. */
#include <stdint.h>

enum { INSTRUCTION_WORDS = 16 };
enum { END, PRODUCT, RECTIFY, GATES, GATES_BACKWARD, HEAD };

typedef struct {
  const char *name;
  int lanes;
  void (*run)(float *memory, const int32_t *program);
} Kernels;
