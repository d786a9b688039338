// AssemblyScript reads this file too, so it imports nothing.

/** Bins under 100 Hz hold no echo that the scores count, and are left out. */
export const FIRST_BIN = 2;
/** The stage gains are fitted on every fourth bin, from the far end and the four stage increments: the probes. */
export const PROBE_STEP = 4;
export const PROBES = 5;
