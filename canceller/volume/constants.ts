// Shared by graph.ts, which has the equations, the kernel and the C. Rates are per frame of 4 ms.

/** Steps are believed only of a filter that has had ARMING_FRAMES in which its estimate, summed over the bins, had ARMING_SPREAD times the power of their errors. */
export const ARMING_SPREAD: f32 = 200;
export const ARMING_FRAMES: f32 = 40;
/** A mic with a noise gate feigns steps all the time, so each step that is undone asks for this many frames more. */
export const RETURN_PENALTY: f32 = 2000;
/** Unless it is undone within this many frames, as after a sharp onset. */
export const BLIP_FRAMES: f32 = 8;

/** The volume has changed when the error, averaged over a few frames, is a multiple of the estimate in this many bins. */
export const VOLUME_THRESHOLD: f32 = 5;
/** The multiple is at least this; smaller changes are left to the weights. */
export const LEAST_STEP: f32 = 0.25;
export const VOLUME_RATE: f32 = 0.5;
/** Or when, over the bins and the last frames, subtracting has done this much more harm than HARM_ALLOWANCE a frame. */
export const HARM_THRESHOLD: f32 = 4;
export const HARM_ALLOWANCE: f32 = 1;
/** The old volume is back once it would have done this much better, by the same measure. */
export const RETURN_THRESHOLD: f32 = 2;
/** Bins count for little under this share of the estimate's mean power: an empty band holds only the window's leakage. */
export const VOLUME_FLOOR: f32 = 1e-2;
/** And under this share of its usual power: in a pause the estimate is mostly the filter's own error. */
export const PAUSE_FLOOR: f32 = 0.1;
export const LEVEL_RATE: f32 = 0.004;
/** A gain far from 1 forgets its evidence at this rate, so that it cannot stay wrong. */
export const VOLUME_FORGETTING: f32 = 0.02;

/** A silent loudspeaker keeps this gain, so that its return can still be recognized. */
export const MIN_VOLUME: f32 = 1e-3;
export const MAX_VOLUME: f32 = 100;
/** A mismatch above this means another path, not another volume. */
export const VOLUME_MISMATCH: f32 = 1.5;
