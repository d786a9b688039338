/* The Node-API face of the kernels. It keeps only its threads: every buffer, workspaces too, belongs to the caller. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "arguments.h"
#include "kernels.h"
#include "parallel.h"
#include "addon-pool.h"

enum { MAX_SAMPLES = 1 << 24, MAX_BATCH = 1 << 14, ALIGNMENT = 16 /* floats */ };

extern const Kernels avx512Kernels, avx2Kernels, baselineKernels;

/* What this processor runs, widest first. */
static int supportedKernels(const Kernels *supported[3]) {
  int count = 0;
#if defined(__x86_64__)
  const int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f")) supported[count++] = &avx512Kernels;
  if (avx2) supported[count++] = &avx2Kernels;
#endif
  supported[count++] = &baselineKernels;
  return count;
}

/* The instruction set that the caller chose, or the next one whose vectors have at most `maxLanes`. */
static const Kernels *chosenKernels(Arguments *arguments, int maxLanes) {
  const Kernels *supported[3];
  int index = integer(arguments, "instructionSet", 0, supportedKernels(supported) - 1);
  while (supported[index]->lanes > maxLanes) index++;
  return supported[index];
}

static napi_value numberValue(napi_env env, double number) {
  napi_value value;
  napi_create_double(env, number, &value);
  return value;
}

static napi_value instructionSets(napi_env env, napi_callback_info info) {
  (void)info;
  const Kernels *supported[3];
  napi_value list, entry, name;
  napi_create_array(env, &list);
  for (int i = 0, count = supportedKernels(supported); i < count; i++) {
    napi_create_object(env, &entry);
    napi_create_string_utf8(env, supported[i]->name, NAPI_AUTO_LENGTH, &name);
    napi_set_named_property(env, entry, "name", name);
    napi_set_named_property(env, entry, "lanes", numberValue(env, supported[i]->lanes));
    napi_set_element(env, list, i, entry);
  }
  return list;
}

/* How many floats into an array the first cache line starts. Also asks for huge pages, which speed the tape up. */
static napi_value prepareArray(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  const size_t length = number(&arguments, "length", ALIGNMENT, 1e12);
  const uintptr_t address = (uintptr_t)floats(&arguments, "array", length, REQUIRED);
  if (arguments.failed) return NULL;
#ifdef MADV_HUGEPAGE
  const uintptr_t page = 2 << 20, first = (address + page - 1) & -page, last = (address + length * sizeof(float)) & -page;
  if (first < last) madvise((void *)first, last - first, MADV_HUGEPAGE);
#endif
  return numberValue(env, -(address / sizeof(float)) % ALIGNMENT);
}

typedef struct {
  const Kernels *kernels;
  NetworkJob network;
  FilterJob filter;
  int groups;
  size_t groupFloats;
  float *workspace;
} Call;

static void divideBatch(Call *call, int batch, size_t groupFloats) {
  call->groups = (batch + call->kernels->lanes - 1) / call->kernels->lanes;
  call->groupFloats = (groupFloats + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static Architecture readArchitecture(Arguments *arguments) {
  Architecture architecture = {.cells = integer(arguments, "cells", 8, MAX_CELLS)};
  if (architecture.cells & (architecture.cells - 1)) refuse(arguments, "cells", "must be 8, 16 or 32");
  architecture.grusPerNlm = integer(arguments, "grusPerNlm", 1, MAX_GRUS_PER_NLM);
  architecture.skips = integer(arguments, "skips", 0, 1);
  architecture.inputScale = number(arguments, "inputScale", 1e-6, 1e6);
  architecture.micScale = number(arguments, "micScale", 0, 1e6);
  architecture.feedback = integer(arguments, "feedback", 0, 1);
  return architecture;
}

static size_t stateRows(const Architecture *architecture) { return STAGES * architecture->grusPerNlm * architecture->cells + 1; }

static Call networkCall(Arguments *arguments) {
  Call call = {.kernels = chosenKernels(arguments, ALIGNMENT), .network.architecture = readArchitecture(arguments)};
  call.network.samples = integer(arguments, "samples", 1, MAX_SAMPLES);
  call.network.batch = integer(arguments, "batch", 1, MAX_BATCH);
  divideBatch(&call, call.network.batch, call.kernels->networkWorkspace(&call.network));
  return call;
}

static Call filterCall(Arguments *arguments) {
  Call call = {.kernels = chosenKernels(arguments, ALIGNMENT), .filter.taps = integer(arguments, "taps", 1, MAX_TAPS)};
  call.filter.samples = integer(arguments, "samples", HOP, MAX_SAMPLES);
  if (call.filter.samples % HOP) refuse(arguments, "samples", "must be a whole number of hops");
  call.filter.batch = integer(arguments, "batch", 1, MAX_BATCH);
  divideBatch(&call, call.filter.batch, call.kernels->filterWorkspace(&call.filter));
  return call;
}

static napi_value workspaceLength(Arguments *arguments, Call (*read)(Arguments *)) {
  const Call call = read(arguments);
  return arguments->failed ? NULL : numberValue(arguments->env, call.groups * call.groupFloats);
}

static napi_value networkWorkspace(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  return workspaceLength(&arguments, networkCall);
}

static napi_value filterWorkspace(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  return workspaceLength(&arguments, filterCall);
}

static void run(Arguments *arguments, Call *call, void (*runGroup)(void *, int)) {
  const int threads = integer(arguments, "threads", 1, MAX_THREADS);
  if (call->groupFloats) call->workspace = floats(arguments, "workspace", call->groups * call->groupFloats, REQUIRED);
  if ((uintptr_t)call->workspace % (ALIGNMENT * sizeof(float))) refuse(arguments, "workspace", "must be aligned to 64 bytes");
  void *pool;
  napi_get_instance_data(arguments->env, &pool);
  if (!arguments->failed) runGroups(pool, (Work){runGroup, call, call->groups, 0}, threads);
}

#define GROUP_RUNNER(kernel, job)                                                      \
  static void kernel##Group(void *context, int group) {                                \
    const Call *call = context;                                                        \
    call->kernels->kernel(&call->job, group, call->workspace + group * call->groupFloats); \
  }
GROUP_RUNNER(networkForward, network)
GROUP_RUNNER(networkBackward, network)
GROUP_RUNNER(filter, filter)
GROUP_RUNNER(filterBackward, filter)

static void readWeights(Arguments *arguments, NetworkJob *job) {
  job->weights = floats(arguments, "weights", weightLayout(&job->architecture).size, REQUIRED);
  job->dropoutMask = floats(arguments, "dropoutMask", (stateRows(&job->architecture) - 1) * job->batch, OPTIONAL);
}

static void readSignals(Arguments *arguments, NetworkJob *job) {
  const size_t length = (size_t)job->samples * job->batch;
  job->farEnd = floats(arguments, "farEnd", length, REQUIRED);
  job->mic = floats(arguments, "mic", length, REQUIRED);
  job->stages = floats(arguments, "stages", STAGES * length, REQUIRED);
  job->nextState = floats(arguments, "nextState", stateRows(&job->architecture) * job->batch, REQUIRED);
}

static napi_value networkForward(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  Call call = networkCall(&arguments);
  readWeights(&arguments, &call.network);
  readSignals(&arguments, &call.network);
  call.network.state = floats(&arguments, "state", stateRows(&call.network.architecture) * call.network.batch, REQUIRED);
  run(&arguments, &call, networkForwardGroup);
  return NULL;
}

static napi_value networkBackward(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  Call call = networkCall(&arguments);
  NetworkJob *job = &call.network;
  const size_t size = weightLayout(&job->architecture).size;
  readWeights(&arguments, job);
  job->stageGradient = floats(&arguments, "stageGradient", STAGES * (size_t)job->samples * job->batch, REQUIRED);
  float *gradient = floats(&arguments, "weightGradient", size, REQUIRED);
  run(&arguments, &call, networkBackwardGroup);
  if (arguments.failed) return NULL;
  /* Summed in a fixed order, so that the thread count never changes a run. */
  memset(gradient, 0, size * sizeof(float));
  for (int group = 0; group < call.groups; group++)
    for (size_t i = 0; i < size; i++) gradient[i] += call.workspace[group * call.groupFloats + i];
  return NULL;
}

static void readStages(Arguments *arguments, FilterJob *job) {
  const size_t length = (size_t)job->samples * job->batch;
  job->farEnd = floats(arguments, "farEnd", length, REQUIRED);
  job->stages = floats(arguments, "stages", STAGES * length, REQUIRED);
  job->gains = floats(arguments, "gains", STAGES * job->batch, REQUIRED);
}

static napi_value filter(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  Call call = filterCall(&arguments);
  FilterJob *job = &call.filter;
  const size_t batch = job->batch, length = job->samples * batch, stateLength = filterLayout(job->taps).rows * batch;
  job->smoothing = number(&arguments, "smoothing", 0, 1);
  job->processNoise = number(&arguments, "processNoise", 0, 1);
  readStages(&arguments, job);
  job->mic = floats(&arguments, "mic", length, REQUIRED);
  job->target = floats(&arguments, "target", length, REQUIRED);
  job->state = floats(&arguments, "state", stateLength, REQUIRED);
  job->energies = floats(&arguments, "energies", 2 * batch, REQUIRED);
  job->nextState = floats(&arguments, "nextState", stateLength, REQUIRED);
  job->sensitivity = floats(&arguments, "sensitivity", length, OPTIONAL);
  job->statistics = floats(&arguments, "statistics", PROBES * (PROBES + 1) * batch, OPTIONAL);
  run(&arguments, &call, filterGroup);
  return NULL;
}

static napi_value filterBackward(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  Call call = {.kernels = chosenKernels(&arguments, ALIGNMENT)};
  FilterJob *job = &call.filter;
  job->samples = integer(&arguments, "samples", 1, MAX_SAMPLES);
  job->batch = integer(&arguments, "batch", 1, MAX_BATCH);
  const size_t length = (size_t)job->samples * job->batch;
  readStages(&arguments, job);
  job->sensitivity = floats(&arguments, "sensitivity", length, REQUIRED);
  job->energyGradient = floats(&arguments, "energyGradient", 2 * job->batch, REQUIRED);
  job->stageGradient = floats(&arguments, "stageGradient", STAGES * length, REQUIRED);
  divideBatch(&call, job->batch, 0);
  run(&arguments, &call, filterBackwardGroup);
  return NULL;
}

static napi_value stream(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  NetworkJob job = {.architecture = readArchitecture(&arguments), .batch = 1};
  const Kernels *kernels = chosenKernels(&arguments, job.architecture.cells);
  job.samples = integer(&arguments, "samples", 0, INT32_MAX);
  job.weights = floats(&arguments, "weights", streamLayout(&job.architecture).size, REQUIRED);
  readSignals(&arguments, &job);
  if (arguments.failed) return NULL;
  const unsigned long mode = flushDenormals();
  kernels->stream(&job);
  restoreDenormals(mode);
  return NULL;
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {
      EXPORT(instructionSets), EXPORT(prepareArray),    EXPORT(networkWorkspace), EXPORT(networkForward),
      EXPORT(networkBackward), EXPORT(filterWorkspace), EXPORT(filter),           EXPORT(filterBackward),
      EXPORT(stream),
  };
  return exportWithPool(env, exports, functions, sizeof functions / sizeof *functions);
}
