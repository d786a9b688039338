/* Chooses the paths for the processor that the compiler was told of. -DNLAEC_PORTABLE keeps to plain C99. */
#ifndef NLAEC_PROCESSOR_H
#define NLAEC_PROCESSOR_H

#if !defined(NLAEC_PORTABLE) && defined(__GNUC__) && defined(__arm__) && !defined(__ARM_BIG_ENDIAN)
#if defined(__ARM_FEATURE_MVE) && (__ARM_FEATURE_MVE & 2)
#define NLAEC_HELIUM
#include <arm_mve.h>
/* Loads that widen and stores that narrow can address through r0 to r7 alone. GCC 12's intrinsics forget that. */
#define LOAD_WIDENED(instruction, vector, at) \
  __asm__(instruction " %q0, [%1]" : "=w"(vector) : "l"(at), "m"(*(const char(*)[4 * sizeof *(at)])(at)))
#define STORE_NARROWED(at, vector) __asm__("vstrh.32 %q1, [%2]" : "=m"(*(char(*)[8])(at)) : "w"(vector), "l"(at))
#elif defined(__ARM_FEATURE_SIMD32) && defined(__ARM_FEATURE_UNALIGNED) && defined(__thumb2__)
#define NLAEC_DUAL_MULTIPLY
#endif
/* Every Arm floating-point unit with a fused multiply-add converts half precision too. */
#if defined(__ARM_FEATURE_FMA) && defined(__ARM_FP)
#define NLAEC_ARM_FLOAT
#endif
#include <arm_acle.h>
#ifndef __clang__
/* Moving instructions about before registers are assigned makes GCC run out of them in every inner loop. */
#pragma GCC optimize("no-schedule-insns")
#endif
#endif

/* Inner loops must not be left as calls, and a function with a large array must not lend it to its caller's stack. */
#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define APART static __attribute__((noinline))
#else
#define INLINE static inline
#define APART static
#endif

/* For short loops of a fixed length. These processors predict no branches, and their compilers seldom unroll. */
#if defined(NLAEC_HELIUM) || defined(NLAEC_DUAL_MULTIPLY)
#define UNROLLED _Pragma("GCC unroll 32")
#define UNROLLED_BY_4 _Pragma("GCC unroll 4")
#else
#define UNROLLED
#define UNROLLED_BY_4
#endif

#endif
