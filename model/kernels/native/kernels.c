/* Compiled once for each instruction set, with KERNELS naming the table. */
#include "kernels.h"
#include "vector.h"
#include "network-tape.h"
#include "network-forward.h"
#include "network-outer.h"
#include "network-backward.h"
#include "network-stream.h"
#include "spectrum.h"
#include "filter-bin.h"
#include "filter.h"

const Kernels KERNELS = {ISA_NAME, LANES, networkWorkspace, networkForward, networkBackward, filterWorkspace, filter, filterBackward, stream};
