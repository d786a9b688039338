/** The analysis window is sin^this, and the synthesis window sin^(2 − this) / 2. */
export const ANALYSIS_POWER: f32 = 1.25;
