// Shared by the kernels, the trackers and the C. Times are in samples at 16 kHz.

export const MAX_DELAY = 32800;

/** The scout's filter: the taps of the kept path that it uses, and the bins, from 190 Hz to 4 kHz. */
export const SCOUT_TAPS = 24;
export const SCOUT_FIRST_BIN = 3;
export const SCOUT_BINS = 64;
