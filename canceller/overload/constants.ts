// Shared by graph.ts, which has the equations, the kernel and the C. Rates are per frame of 4 ms.

/** The rail is taken to be the mic's highest sample, which fades by this share a frame. */
export const PEAK_DECAY: f32 = 2e-5;
/** A frame with a block of this many zeros comes from a mic that is muted or gated. */
export const MUTE_BLOCK = 16;

/** The converter's curve is straight up to this share of the rail. From there it has a node every CURVE_STEP. */
export const CURVE_KNEE: f32 = 0.3;
export const CURVE_STEP: f32 = 0.1;
export const CURVE_NODES = 16;
/** A node remembers about this many samples, and starts with CURVE_PRIOR that say that nothing is lost. */
export const CURVE_MEMORY: f32 = 2000;
export const CURVE_PRIOR: f32 = 20;
/** Each sample pulls a node towards no loss by this share of the rail, so that noise alone bends nothing. */
export const CURVE_SHRINK: f32 = 0.01;
/** A frame teaches the curve a quarter as much when the echo estimate has only this many times the error's power. */
export const CURVE_TRUST_RATIO: f32 = 4;
