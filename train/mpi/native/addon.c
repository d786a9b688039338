/* The few MPI calls that data-parallel training needs. MPI's own errors end the whole job, as is its default. */
#define _GNU_SOURCE
#include <mpi.h>
#include <sched.h>
#include <unistd.h>

#include "../../../model/kernels/native/arguments.h"

enum { MAX_LENGTH = 1 << 24, MAX_CPUS = 1024 };

static enum { UNSTARTED, RUNNING, FINISHED } phase;

/* Each processor that this rank may run on, divided by the number of this machine's ranks that may. */
static double shareOfCores(MPI_Comm machine) {
  int allowed[MAX_CPUS], users[MAX_CPUS];
  const long online = sysconf(_SC_NPROCESSORS_ONLN);
  for (int cpu = 0; cpu < MAX_CPUS; cpu++) allowed[cpu] = cpu < online;
#ifdef __linux__
  cpu_set_t binding;
  if (sched_getaffinity(0, sizeof binding, &binding) == 0)
    for (int cpu = 0; cpu < MAX_CPUS; cpu++) allowed[cpu] = CPU_ISSET(cpu, &binding) != 0;
#endif
  MPI_Allreduce(allowed, users, MAX_CPUS, MPI_INT, MPI_SUM, machine);
  double share = 0;
  for (int cpu = 0; cpu < MAX_CPUS; cpu++) share += allowed[cpu] ? 1.0 / users[cpu] : 0;
  return share;
}

static void setNumber(napi_env env, napi_value object, const char *name, double number) {
  napi_value value;
  napi_create_double(env, number, &value);
  napi_set_named_property(env, object, name, value);
}

static napi_value start(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  if (phase != UNSTARTED) refuse(&arguments, "MPI", "can start only once in a process");
  if (arguments.failed) return NULL;
  int provided, rank, size;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
  phase = RUNNING;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  napi_value world;
  napi_create_object(env, &world);
  setNumber(env, world, "rank", rank);
  setNumber(env, world, "size", size);
  MPI_Comm machine;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_rank(machine, &rank);
  MPI_Comm_size(machine, &size);
  setNumber(env, world, "localRank", rank);
  setNumber(env, world, "localSize", size);
  setNumber(env, world, "cores", shareOfCores(machine));
  MPI_Comm_free(&machine);
  return world;
}

/* MPI's own wait spins. After the time that a message takes, the wait is for a slower rank, which may need the core. */
static void allReduce(float *values, int length) {
  MPI_Request request;
  MPI_Iallreduce(MPI_IN_PLACE, values, length, MPI_FLOAT, MPI_SUM, MPI_COMM_WORLD, &request);
  const double spinUntil = MPI_Wtime() + 1e-3;
  for (int done; MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done;)
    if (MPI_Wtime() > spinUntil) usleep(100);
}

static napi_value sum(napi_env env, napi_callback_info info) {
  Arguments arguments = argumentsOf(env, info);
  const int length = integer(&arguments, "length", 0, MAX_LENGTH);
  float *values = floats(&arguments, "values", length, REQUIRED);
  if (phase != RUNNING) refuse(&arguments, "MPI", "is not running");
  if (!arguments.failed && length > 0) allReduce(values, length);
  return NULL;
}

static napi_value finish(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  if (phase != RUNNING) return NULL;
  MPI_Finalize();
  phase = FINISHED;
  return NULL;
}

NAPI_MODULE_INIT() {
#define EXPORT(function) {#function, NULL, function, NULL, NULL, NULL, napi_enumerable, NULL}
  const napi_property_descriptor functions[] = {EXPORT(start), EXPORT(sum), EXPORT(finish)};
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
