// What the frame core hands to the suppressor each hop, in one block. The core synthesizes from its start.
import { addressOf, Floats, floats, power } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import { Filter } from '../filter/kernel.as';

/** Offsets of three spectra, the filter's uncertainty in each bin, and its mismatch. */
export const CLEAN = 0;
export const MIC = 2 * BINS;
export const FAR_END = 4 * BINS;
export const UNCERTAINTY = 6 * BINS;
export const MISMATCH = 7 * BINS;

export const handover = floats(MISMATCH + 1);

export function handoverBlock(): usize {
  return addressOf(handover);
}

export function put(offset: i32, values: Floats): void {
  memory.copy(addressOf(handover, offset), addressOf(values), values.length << 2);
}

export function handOver(mic: Floats, clean: Floats, linear: Filter): void {
  put(CLEAN, clean);
  put(MIC, mic);
  // A hop early, since the gains also serve the next hop.
  put(FAR_END, linear.history[linear.mainTap - 1]);
  // Of a stereo far end's mid and side, each bin gives the louder.
  for (let k = 0; k < BINS && linear.side.length > 0; k++) {
    const side = linear.side[linear.mainTap - 1];
    if (power(side, k) <= power(linear.history[linear.mainTap - 1], k)) continue;
    handover[FAR_END + k] = side[k];
    handover[FAR_END + BINS + k] = side[BINS + k];
  }
  put(UNCERTAINTY, linear.uncertainty);
  handover[MISMATCH] = linear.mismatch;
}
