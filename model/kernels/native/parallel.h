/* Runs a batch's groups on several threads. */
#include <pthread.h>
#include <sched.h>
#include <time.h>
#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

enum { MAX_THREADS = 256, THREAD_STACK_BYTES = 1 << 20 };
/* Waking an idle core takes about 0.2 ms, eight times a step. So a thread stays awake for the gaps between calls. */
enum { AWAKE_NANOSECONDS = 4000000 };

/* Decaying states reach denormal numbers, which are a hundred times slower. Returns the mode to restore. */
static unsigned long flushDenormals(void) {
  unsigned long mode;
#if defined(__x86_64__)
  mode = _mm_getcsr();
  _mm_setcsr(mode | 0x8040);
#else
  __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
  __asm__ volatile("msr fpcr, %0" : : "r"(mode | 1ul << 24));
#endif
  return mode;
}

static void restoreDenormals(unsigned long mode) {
#if defined(__x86_64__)
  _mm_setcsr(mode);
#else
  __asm__ volatile("msr fpcr, %0" : : "r"(mode));
#endif
}

typedef struct {
  void (*run)(void *context, int group);
  void *context;
  int groups, next;
} Work;

/* Threads that outlive a call. All zeros, with `lock` and `changed` initialized, is an empty pool. */
typedef struct {
  pthread_mutex_t lock;
  pthread_cond_t changed;
  pthread_t helpers[MAX_THREADS];
  Work work;
  /* Each ticket sends one helper to `work`, or home if `closing`; the helper hands back a receipt. */
  int count, tickets, receipts, closing;
} Pool;

static void takeGroups(Work *work) {
  const unsigned long mode = flushDenormals();
  for (int group; (group = __atomic_fetch_add(&work->next, 1, __ATOMIC_RELAXED)) < work->groups;) work->run(work->context, group);
  restoreDenormals(mode);
}

static long long nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000ll + now.tv_nsec;
}

static void give(Pool *pool, int *counter, int count) {
  pthread_mutex_lock(&pool->lock);
  __atomic_fetch_add(counter, count, __ATOMIC_RELEASE);
  pthread_cond_broadcast(&pool->changed);
  pthread_mutex_unlock(&pool->lock);
}

static int tryTake(int *counter) {
  for (int left = __atomic_load_n(counter, __ATOMIC_RELAXED); left > 0;)
    if (__atomic_compare_exchange_n(counter, &left, left - 1, 1, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED)) return 1;
  return 0;
}

static void take(Pool *pool, int *counter) {
  for (const long long until = nanoseconds() + AWAKE_NANOSECONDS; nanoseconds() < until; sched_yield())
    if (tryTake(counter)) return;
  pthread_mutex_lock(&pool->lock);
  while (!tryTake(counter)) pthread_cond_wait(&pool->changed, &pool->lock);
  pthread_mutex_unlock(&pool->lock);
}

static void *help(void *argument) {
  Pool *pool = argument;
  for (take(pool, &pool->tickets); !pool->closing; take(pool, &pool->tickets)) {
    takeGroups(&pool->work);
    give(pool, &pool->receipts, 1);
  }
  return NULL;
}

/* The caller is one of the threads, so it does the work of any that fail to start, or that are late. */
static void runGroups(Pool *pool, Work work, int threads) {
  int helpers = (threads < work.groups ? threads : work.groups) - 1;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);
  while (pool->count < helpers && pthread_create(&pool->helpers[pool->count], &attributes, help, pool) == 0) pool->count++;
  pthread_attr_destroy(&attributes);
  if (helpers > pool->count) helpers = pool->count;
  pool->work = work;
  give(pool, &pool->tickets, helpers);
  takeGroups(&pool->work);
  while (tryTake(&pool->tickets)) helpers--;
  while (helpers-- > 0) take(pool, &pool->receipts);
}

static void closePool(Pool *pool) {
  pool->closing = 1;
  give(pool, &pool->tickets, pool->count);
  for (int i = 0; i < pool->count; i++) pthread_join(pool->helpers[i], NULL);
}
