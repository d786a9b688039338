// Shared by graph.ts, which has the equations, the kernel and the C. Rates are per frame of 4 ms.

/** Around each bin the output may have this many times the mic's power: a talker and an echo can cancel in part. */
export const GUARD_MARGIN: f32 = 2;

/** The output's energy may run at LIMIT_RATIO times the mic's, and owe LIMIT_CREDIT of the mic's in 12 ms. Under 2 in all. */
export const LIMIT_RATIO: f32 = 1.5;
export const LIMIT_CREDIT: f32 = 0.45;
