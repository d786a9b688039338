// Shared by graph.ts, which has the equations, the kernel and the C. Rates are per frame of 4 ms.

/** A tap's expected share of the echo falls by these, per tap, before and after the first path. */
export const PRIOR_RISE: f32 = 0.2;
export const PRIOR_DECAY: f32 = 0.85;
/** A longer filter than this is for a more reverberant room, and its prior decays that much more slowly. */
export const PRIOR_TAPS = 48;
export const INITIAL_VARIANCE: f32 = 0.3;
export const VARIANCE_LEAK: f32 = 2e-4;
export const VARIANCE_FLOOR: f32 = 1e-9;

/** The near end's power is NOISE_WEIGHT × the error's average + ONSET_WEIGHT × its present value. */
export const NOISE_RATE: f32 = 0.05;
export const NOISE_WEIGHT: f32 = 1.25;
export const ONSET_WEIGHT: f32 = 0.5;

/** Single talk is half certain when the echo estimate has this many times the error's power. */
export const SINGLE_TALK_RATIO: f32 = 15;
export const ECHO_RATE: f32 = 0.1;
export const ERROR_RATE: f32 = 0.02;
export const SINGLE_TALK_BOOST: f32 = 0.4;

/** Process noise, as shares of a tap's power: always, in single talk, and per unit of mismatch. */
export const BASE_CHANGE: f32 = 1e-5;
export const SINGLE_TALK_CHANGE: f32 = 2e-4;
export const MISMATCH_CHANGE: f32 = 0.03;
/** Process noise, as a share of the power of the tap's last move. */
export const MOMENTUM: f32 = 0.6;

export const MISMATCH_RATE: f32 = 0.02;
export const MISMATCH_THRESHOLD: f32 = 3;
export const MAX_MISMATCH: f32 = 10;
/** Variance added per unit of mismatch, as a share of error power over input power. */
export const REOPENING: f32 = 1e-4;
export const INPUT_RATE: f32 = 0.002;
/** That input power counts these shares of its mean over the bins, and of the error's, so that no bin divides by zero. */
export const INPUT_FLOOR: f32 = 0.03;
export const INPUT_NOISE_FLOOR: f32 = 1e-3;

export const RIPPLE_VARIANCE: f32 = 0.3;
export const RIPPLE_KEEP: f32 = 0.6;
