// The band powers of four signals at once, in the frames and bands of the live suppressor.
import { ANALYSIS_POWER } from '../../../canceller/spectrum/constants';
import { loadFrame, readSpectrum, sineWindow, transform } from '../../../canceller/spectrum/kernel.as';
import { Bands } from '../../../canceller/suppressor/bands.as';
import { addressOf, floats, spectrum } from '../../../signal/assembly/math';
import { FRAME } from '../../../signal/constants';

const SIGNALS = 4;
const window = sineWindow(ANALYSIS_POWER, 1);
const frame = floats(FRAME);
const bins = spectrum();

let bands = new Bands(1);
let block = frame;

/** Returns the address of the signals' frames, which their powers follow: [SIGNALS, FRAME], then [SIGNALS, bands]. */
export function create(count: i32): usize {
  bands = new Bands(count);
  block = floats(SIGNALS * (FRAME + count));
  return addressOf(block);
}

export function measure(): void {
  for (let lane = 0; lane < SIGNALS; lane++) {
    memory.copy(addressOf(frame), addressOf(block, lane * FRAME), 4 * FRAME);
    loadFrame(lane, frame, window);
  }
  transform();
  for (let lane = 0, at = SIGNALS * FRAME; lane < SIGNALS; lane++) {
    readSpectrum(lane, bins);
    for (let band = 0; band < bands.count; band++) block[at++] = bands.powerOf(bins, 0, band);
  }
}
