// Shared by the kernels, the trackers and the C. Times are in samples at 16 kHz.

export const MAX_DELAY = 32800;

/** Samples between the tracker's updates, and between the delays it scores. */
export const LAG_STEP = 128;
/** Unrelated speech scores about 1, and an echo up to 100. */
export const ECHO_SCORE = 5;
/** A weak echo scores less, but at one lag for seconds: its average then passes WEAK_SCORE, and this many times the other lags'. */
export const WEAK_SCORE = 2;
export const WEAK_CONTRAST = 1.7;
export const WEAK_RATE = 0.004;
/** Updates in a row that must name the same new delay. */
export const CONFIRMATIONS = 8;
/** Lags before the strongest path in which a weaker first path is sought. */
export const EARLY_LAGS = 4;
/** Samples by which the first path may come earlier or later than assumed without cost to the filter. */
export const EARLY_TOLERANCE = 80;
export const LATE_TOLERANCE = 160;

/** The correlator takes every second bin from 340 Hz to 4.2 kHz, where small loudspeakers and speech overlap. */
export const DELAY_BANDS = 32;
export const DELAY_FIRST_BIN = 5;
/** It remembers two thirds of a second. Bins under DELAY_FLOOR of their average power, as in pauses, count for little. */
export const DELAY_KEEP: f32 = 0.988;
export const DELAY_LEVEL_RATE: f32 = 0.005;
export const DELAY_FLOOR: f32 = 0.03;

/** The scout's filter: the taps of the kept path that it uses, and the bins, from 190 Hz to 4 kHz. */
export const SCOUT_TAPS = 24;
export const SCOUT_FIRST_BIN = 3;
export const SCOUT_BINS = 64;
