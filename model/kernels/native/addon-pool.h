/* An addon's threads, which Node keeps as its instance data. Include it after arguments.h and parallel.h. */
#include <stdlib.h>

/* When a worker thread ends, Node unloads the addon, and no helper may still be in its code. */
static void freePool(napi_env env, void *pool, void *hint) {
  (void)env, (void)hint;
  closePool(pool);
  free(pool);
}

#define EXPORT(function) {#function, NULL, function, NULL, NULL, NULL, napi_enumerable, NULL}

static napi_value exportWithPool(napi_env env, napi_value exports, const napi_property_descriptor *functions, size_t count) {
  Pool *pool = calloc(1, sizeof *pool);
  if (!pool) return napi_throw_error(env, NULL, "Out of memory."), NULL;
  pthread_mutex_init(&pool->lock, NULL);
  pthread_cond_init(&pool->changed, NULL);
  napi_set_instance_data(env, pool, freePool, NULL);
  napi_define_properties(env, exports, count, functions);
  return exports;
}
