// The kernels run a program: a list of instructions, each an operation's code and then its arguments in the order of
// instructions.ts. Addresses and strides count floats from the start of one block of memory.
export const INSTRUCTION_WORDS = 16;

export const END = 0;
export const PRODUCT = 1;
export const RECTIFY = 2;
export const GATES = 3;
export const GATES_BACKWARD = 4;
export const HEAD = 5;
