// Shared by graph.ts, which has the equations, the kernel and the C. Rates are per frame of 4 ms.

/** The evidence is averaged over a few frames. */
export const VOLUME_RATE: f32 = 0.5;
/** The volume has changed when the error is a multiple of the echo estimate in this many bins' worth. */
export const VOLUME_THRESHOLD: f32 = 25;
/** Or when, over the bins and the last frames, subtracting has done this much more harm than HARM_ALLOWANCE a frame. */
export const HARM_THRESHOLD: f32 = 4;
export const HARM_ALLOWANCE: f32 = 1;
/** Bins count for little under this share of the estimate's mean power: an empty band holds only the window's leakage. */
export const VOLUME_FLOOR: f32 = 1e-2;
/** A silent loudspeaker keeps this gain, so that its return can still be recognized. */
export const MIN_VOLUME: f32 = 1e-3;
export const MAX_VOLUME: f32 = 100;
/** A mismatch above this means another path, not another volume. */
export const VOLUME_MISMATCH: f32 = 1.5;
