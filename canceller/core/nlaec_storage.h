/* How signals and the filter's state are kept. All arithmetic on them is in single precision. */
#ifndef NLAEC_STORAGE_H
#define NLAEC_STORAGE_H

#include <stdint.h>
#include <string.h>

#include "nlaec_config.h"

#if NLAEC_COMPACT
/* IEEE half precision, which Arm processors convert in one instruction. */
typedef uint16_t nlaec_value;
/* Two of them: the real part in the low half. */
typedef uint32_t nlaec_pair;
/* A float with no sign, 6 exponent bits and 10 fraction bits. It saturates at 2^-44 and 2^20. */
typedef uint16_t nlaec_power;
#else
typedef float nlaec_value;
typedef struct {
  float re, im;
} nlaec_pair;
typedef float nlaec_power;
#endif

#endif
