// Shared by graph.ts, which has the equations, the kernel and the C. Rates are per frame of 4 ms.

/** The gains are fitted on every GAIN_STEP-th bin from GAIN_FIRST_BIN. */
export const GAIN_STEP = 4;
export const GAIN_FIRST_BIN = 2;

/** What a filter that was still converging said of the gains must soon be forgotten. */
export const GAIN_RATE: f32 = 4e-3;
/** The weight of the belief that every gain is 1. */
export const GAIN_PRIOR: f32 = 30;
/** Pulls each solution towards the last, which keeps the system well conditioned without biasing it. */
export const GAIN_DAMPING: f32 = 0.01;
export const MAX_GAIN: f32 = 8;
/** The gains are divided by the far end's own, but by no less than this. */
export const MIN_FAR_GAIN: f32 = 0.25;
