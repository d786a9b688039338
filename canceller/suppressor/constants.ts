// Shared by the graphs, which have the equations, the kernels and the C. Rates are per frame of 8 ms, and powers are
// means over a band's bins.

/** In bins of 62.5 Hz. A suppressor of 16 bands takes every second edge. */
export const BAND_EDGES = [
  0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 27, 30, 33, 36, 40, 44, 49, 54, 60, 67, 75, 84, 94, 104,
  116, 128,
];
export const MAX_BANDS = 32;
export const BAND_FEATURES = 12;
/** Just under the rounding noise of 16-bit audio. */
export const LEAST_POWER: f32 = 2e-9;
export const MOST_POWER: f32 = 1e20;

/** Features are these multiples of a power ratio's natural logarithm: of levels, and of ratios to the error. */
export const LEVEL_SCALE: f32 = 0.25;
export const RATIO_SCALE: f32 = 0.4;
/** Absolute levels are given against this power: white noise at −40 dBFS. */
export const USUAL_POWER: f32 = 0.01;
/** The running levels of the mic and the far end rise and fall at these rates. */
export const LEVEL_RISE: f32 = 0.1;
export const LEVEL_FALL: f32 = 0.004;
/** The far end counts as playing above this share of its running level, and above this power (−60 dBFS). */
export const PLAYING_SHARE: f32 = 0.1;
export const QUIET_FAR_POWER: f32 = 1e-4;
/** Of the echo estimate's and the error's power, while the far end plays. */
export const BALANCE_RATE: f32 = 0.01;

/** The floor is the least smoothed power in the last two blocks. Blocks double in length from the first. */
export const FLOOR_RATE: f32 = 0.15;
export const FIRST_BLOCK: f32 = 10;
export const LONGEST_BLOCK: f32 = 160;
/** Steady noise is about this many times its floor. */
export const FLOOR_BIAS: f32 = 2;
/** The echo estimate and the filter's uncertainty are told apart down to this share of the floor. */
export const FLOOR_SHARE: f32 = 0.1;

/** Reverberation is modelled by smoothing the echo estimate's power, and the far end's, at these rates. */
export const ECHO_TAIL_RATE: f32 = 0.1;
export const FAR_TAIL_RATE: f32 = 0.05;
/** A residue follows a low quantile of error over source, which a talker hardly moves: it rises slower than it falls. */
export const RESIDUE_RATE: f32 = 0.04;
export const RESIDUE_RISE: f32 = 0.2;
export const INITIAL_RESIDUE: f32 = 0.1;
export const LEAST_RESIDUE: f32 = 1e-6;
export const MOST_RESIDUE: f32 = 10;

/** The network's outputs are multiplied by this, since a sigmoid never reaches the gain of 1 that does no harm. */
export const GAIN_STRETCH: f32 = 1.03;
/** No gain goes under this, −40 dB, so that the line never sounds dead. */
export const LEAST_GAIN: f32 = 0.01;
export const BACKGROUND_RATE: f32 = 0.08;
/** The background is at most this many times the floor, and the comfort noise this many times the present error. */
export const BACKGROUND_LIMIT: f32 = 5;
/** Comfort noise ends at 7.5 kHz, where converters and resamplers end the background. */
export const COMFORT_BINS = 120;
/** Random spectra, uniform in ±½, times √(this × power) come through the synthesis with that power. */
export const COMFORT_POWER: f32 = 23.6;
/**
 * The noise is x ← (NOISE_MULTIPLIER x + 1) mod NOISE_MODULUS, drawn for each real and then each imaginary part, and
 * once more. Those 257 steps multiply by only 133, so that a graph can take them exactly in float32.
 */
export const NOISE_MULTIPLIER = 5253;
export const NOISE_MODULUS = 65536;
