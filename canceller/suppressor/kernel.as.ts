// One stream's suppressor, but for its network. It works on the handover block of its own instance.
import { addressOf, floats, spectrum } from '../../signal/assembly/math';
import { FRAME } from '../../signal/constants';
import { ANALYSIS_POWER } from '../spectrum/constants';
import { loadFrame, readSpectrum, sineWindow, transform } from '../spectrum/kernel.as';
import { Bands } from './bands.as';
import { MAX_BANDS } from './constants';
import { Features } from './features.as';
import { Gains } from './gains.as';
import { FAR_END, handover, put } from './handover.as';

const window = sineWindow(ANALYSIS_POWER, 1);
const guessFrame = floats(FRAME);
const guess = spectrum();
const outputs = floats(2 * MAX_BANDS + 1);

let bands = new Bands(1);
let features = new Features(bands, 0, 0);
let gains = new Gains(bands, false);

/** Returns the address of the features. */
export function createSuppressor(count: i32, bandFeatures: i32, globalFeatures: i32, denoise: bool): usize {
  bands = new Bands(count);
  features = new Features(bands, bandFeatures, globalFeatures);
  gains = new Gains(bands, denoise);
  return addressOf(features.values);
}

/** Where the network's outputs go. */
export function suppressorOutputs(): usize {
  return addressOf(outputs);
}

/** Where the far end goes, at the likeliest delay, while the core has none. */
export function guessedFarEnd(): usize {
  return addressOf(guessFrame);
}

export function measureBands(): void {
  bands.update(handover);
}

export function computeFeatures(score: f32): void {
  if (score >= 0) {
    loadFrame(0, guessFrame, window);
    transform();
    readSpectrum(0, guess);
    put(FAR_END, guess);
  }
  features.update(score);
}

export function updateGains(): void {
  gains.update(outputs);
}

export function gainOfBin(bin: i32): f32 {
  let band = bands.count - 1;
  while (bands.edges[band] > bin) band--;
  return gains.gains[band];
}

export function applyGains(): void {
  gains.apply(handover);
}
