// The kernels run a program: a list of instructions, each an operation's code and then its arguments in the order of
// instructions.ts. Addresses and strides count floats from the start of one block of memory.
export const INSTRUCTION_WORDS = 16;

export const END = 0;
export const PRODUCT = 1;
export const RECTIFY = 2;
export const GATES = 3;
export const GATES_BACKWARD = 4;
export const HEAD = 5;

/** The limits of `bandFeatures`, in whole vectors, and of `local`. */
export const MAX_BAND_FEATURES = 16;
export const MAX_LOCAL = 64;
/** Vectors that follow the head's sums, for the WASM kernel, which has no stack. */
export const HEAD_SCRATCH = MAX_BAND_FEATURES + 2 * MAX_LOCAL;
