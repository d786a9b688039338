import { BINS } from '../../signal/constants.js';

/** Floats in the block of handover.as.ts. */
export const HANDOVER_SIZE = 7 * BINS + 1;

/** A step between the frame core's cancelling and its synthesis. It may change the spectrum that the block starts with. */
export interface SpectrumStage {
  process(handover: Float32Array): void;
}
