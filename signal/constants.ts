// AssemblyScript reads this file too, so it imports nothing.

/** The rate, in Hz, at which the canceller works and clips are loaded, simulated and scored. */
export const SAMPLE_RATE = 16000;

/** The filter banks' frames: 16 ms long, every 4 ms. */
export const FRAME = 256;
export const HOP = 64;
/** What a frame shares with the next. */
export const TAIL = FRAME - HOP;
/** In the live canceller, bin k is centred on k + ½ cycles a frame, so all of them are complex. */
export const BINS = FRAME / 2;
