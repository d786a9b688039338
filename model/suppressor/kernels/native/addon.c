/* The Node-API face of the suppressor's kernels. Its programs come from ../group.ts, and their addresses are trusted. */
#include <sys/mman.h>

#include "../../../kernels/native/arguments.h"
#include "../../../kernels/native/parallel.h"
#include "../../../kernels/native/addon-pool.h"
#include "run.h"

enum { LINE_FLOATS = 16, HUGE_PAGE_BYTES = 2 << 20 };

extern const Kernels avx512Kernels, avx2Kernels, baselineKernels;

/* The widest that this processor runs, of at most `maxLanes`. */
static const Kernels *chosenKernels(Arguments *arguments) {
  const int maxLanes = integer(arguments, "maxLanes", 4, LINE_FLOATS);
#if defined(__x86_64__)
  const int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (maxLanes >= 16 && avx2 && __builtin_cpu_supports("avx512f")) return &avx512Kernels;
  if (maxLanes >= 8 && avx2) return &avx2Kernels;
#endif
  return (void)maxLanes, &baselineKernels;
}

static napi_value describe(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  const Kernels *kernels = chosenKernels(&arguments);
  if (arguments.failed) return NULL;
  napi_value result, name, lanes;
  napi_create_object(env, &result);
  napi_create_string_utf8(env, kernels->name, NAPI_AUTO_LENGTH, &name);
  napi_create_int32(env, kernels->lanes, &lanes);
  napi_set_named_property(env, result, "name", name);
  napi_set_named_property(env, result, "lanes", lanes);
  return result;
}

/* How many floats into `memory` its first cache line starts. Also asks for huge pages. */
static napi_value prepare(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  const size_t length = integer(&arguments, "length", LINE_FLOATS, INT32_MAX);
  const uintptr_t address = (uintptr_t)floats(&arguments, "memory", length, REQUIRED);
  if (arguments.failed) return NULL;
#ifdef MADV_HUGEPAGE
  const uintptr_t page = HUGE_PAGE_BYTES, first = (address + page - 1) & -page, last = (address + length * sizeof(float)) & -page;
  if (first < last) madvise((void *)first, last - first, MADV_HUGEPAGE);
#endif
  napi_value offset;
  napi_create_int32(env, -(address / sizeof(float)) % LINE_FLOATS, &offset);
  return offset;
}

typedef struct {
  const Kernels *kernels;
  float *memory;
  size_t first, stride;
} Call;

static void runProgram(void *context, int index) {
  const Call *call = context;
  call->kernels->run(call->memory, (const int32_t *)call->memory + call->first + index * call->stride);
}

static napi_value run(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  const int length = integer(&arguments, "length", 1, INT32_MAX);
  Call call = {chosenKernels(&arguments), floats(&arguments, "memory", length, REQUIRED)};
  call.first = integer(&arguments, "first", 0, length);
  call.stride = integer(&arguments, "stride", INSTRUCTION_WORDS, length);
  const int count = integer(&arguments, "count", 1, (length - call.first) / call.stride);
  const int threads = integer(&arguments, "threads", 1, MAX_THREADS);
  Pool *pool;
  if (!arguments.failed && napi_get_instance_data(env, (void **)&pool) == napi_ok) runGroups(pool, (Work){runProgram, &call, count}, threads);
  return NULL;
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {EXPORT(describe), EXPORT(prepare), EXPORT(run)};
  return exportWithPool(env, exports, functions, sizeof functions / sizeof *functions);
}
