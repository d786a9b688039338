/* Runs a batch's groups on several threads. */
#include <pthread.h>
#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

enum { MAX_THREADS = 256, THREAD_STACK_BYTES = 1 << 20 };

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

static void *takeGroups(void *argument) {
  Work *work = argument;
  const unsigned long mode = flushDenormals();
  for (int group; (group = __atomic_fetch_add(&work->next, 1, __ATOMIC_RELAXED)) < work->groups;) work->run(work->context, group);
  restoreDenormals(mode);
  return NULL;
}

/* The caller is one of the threads, so it does the work of any that fail to start. */
static void runGroups(Work work, int threads) {
  pthread_t helpers[MAX_THREADS];
  pthread_attr_t attributes;
  int count = 0;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);
  while (count + 1 < threads && count + 1 < work.groups && pthread_create(&helpers[count], &attributes, takeGroups, &work) == 0) count++;
  pthread_attr_destroy(&attributes);
  takeGroups(&work);
  for (int i = 0; i < count; i++) pthread_join(helpers[i], NULL);
}
