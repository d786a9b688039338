/* Runs one kernel call from stdin to stdout, so that another processor's kernels can be tested under an emulator. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernels.h"

extern const Kernels KERNELS;

static float *fresh(size_t count) { return aligned_alloc(64, (count + 16) / 16 * 64); }

/* Each array comes after its length, and an absent one has none. */
static float *next(void) {
  float length;
  if (fread(&length, 4, 1, stdin) != 1 || length == 0) return NULL;
  float *array = fresh(length);
  return fread(array, 4, length, stdin) == length ? array : NULL;
}

static void network(const float *n) {
  NetworkJob job = {{n[2], n[3], n[4], n[5], n[6], n[7]}, .samples = n[0], .batch = n[1]};
  job.weights = next(), job.farEnd = next(), job.mic = next(), job.state = next();
  job.dropoutMask = next(), job.stageGradient = next();
  const size_t stages = STAGES * job.samples * job.batch, state = (STAGES * n[2] * n[3] + 1) * job.batch;
  const size_t size = weightLayout(&job.architecture).size;
  float *workspace = fresh(KERNELS.networkWorkspace(&job)), *gradient = calloc(size, 4);
  job.stages = fresh(stages), job.nextState = fresh(state);
  for (int group = 0; group * KERNELS.lanes < job.batch; group++) {
    KERNELS.networkForward(&job, group, workspace);
    if (!job.stageGradient) continue;
    KERNELS.networkBackward(&job, group, workspace);
    for (size_t i = 0; i < size; i++) gradient[i] += workspace[i];
  }
  if (job.stageGradient) fwrite(gradient, 4, size, stdout);
  else fwrite(job.stages, 4, stages, stdout), fwrite(job.nextState, 4, state, stdout);
}

static void filter(const float *n) {
  FilterJob job = {.samples = n[0], .batch = n[1], .taps = n[2], .smoothing = n[3], .processNoise = n[4]};
  job.farEnd = next(), job.stages = next(), job.gains = next(), job.mic = next(), job.target = next(), job.state = next();
  const size_t rows[] = {2, filterLayout(job.taps).rows, job.samples, n[5] * PROBES * (PROBES + 1)};
  float **results[] = {&job.energies, &job.nextState, &job.sensitivity, &job.statistics};
  float *workspace = fresh(KERNELS.filterWorkspace(&job));
  for (int i = 0; i < 4; i++) *results[i] = rows[i] ? fresh(rows[i] * job.batch) : NULL;
  for (int group = 0; group * KERNELS.lanes < job.batch; group++) KERNELS.filter(&job, group, workspace);
  for (int i = 0; i < 4 && rows[i]; i++) fwrite(*results[i], 4, rows[i] * job.batch, stdout);
}

static void filterBackward(const float *n) {
  FilterJob job = {.samples = n[0], .batch = n[1], .stageGradient = fresh(STAGES * n[0] * n[1])};
  job.farEnd = next(), job.stages = next(), job.gains = next(), job.sensitivity = next(), job.energyGradient = next();
  for (int group = 0; group * KERNELS.lanes < job.batch; group++) KERNELS.filterBackward(&job, group, NULL);
  fwrite(job.stageGradient, 4, STAGES * job.samples * job.batch, stdout);
}

int main(int count, char **arguments) {
  if (count != 2) return puts(KERNELS.name) < 0;
  (!strcmp(arguments[1], "network") ? network : !strcmp(arguments[1], "filter") ? filter : filterBackward)(next());
}
