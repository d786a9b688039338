// Shared by graph.ts, which has the equations, the kernel and the C. Rates are per frame of 4 ms.

export const MIX_BANDS = 16;
/** The leak is measured on every this many bins. */
export const LEAK_STEP = 4;
export const LEAK_RATE: f32 = 0.005;
/** Distortion that matches the mic at the echo's delay is no leak, and this share of that is taken off. */
export const LEAK_ECHO_SHARE: f32 = 0.3;
/** Trust in the neural branch is 2 − this × the leak's harm, from 0 to 1. */
export const LEAK_SLOPE: f32 = 4;
/** In sure single talk; the weights hold through double talk. */
export const MIX_RATE: f32 = 0.01;
/** Evidence for the neural branch counts in full once single talk is 1 / this certain. */
export const MIX_CREDIT: f32 = 4;
/** Where the branches differ by less than this share of the error, the linear one is preferred. */
export const MIX_BIAS: f32 = 0.05;
/** The neural weight gives way at once when that branch has this many times the error power of the linear. */
export const BURST_RATIO: f32 = 4;
/** The weight is stretched by this much at both ends, so that noise in it leaves a clear winner alone. */
export const MIX_MARGIN: f32 = 0.2;
