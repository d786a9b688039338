// The frame core: a hop of mic, aligned far end and network stages in, a hop of clean audio out.
import { STAGES } from '../../model/network/stages';
import { addressOf, advance, Floats, floats, smooth, spectrum } from '../../signal/assembly/math';
import { FRAME, HOP, TAIL } from '../../signal/constants';
import { MAX_MISMATCH } from '../filter/constants';
import { Filter, recycle } from '../filter/kernel.as';
import { StageGains } from '../gains/kernel.as';
import { Mixer } from '../mixer/kernel.as';
import { ANALYSIS_POWER } from '../spectrum/constants';
import { addInverse, loadFrame, readSpectrum, sineWindow, transform } from '../spectrum/kernel.as';
import { handOver, handover } from '../suppressor/handover.as';

/** Rows of `hops`. */
const MIC = 0;
const FAR_END = 1;
const FIRST_STAGE = 2;
const OUTPUT = FIRST_STAGE + STAGES;

const analysis = sineWindow(ANALYSIS_POWER, 1);
const synthesis = sineWindow(2 - ANALYSIS_POWER, 0.5);
const hops = floats((OUTPUT + 1) * HOP);
const micFrame = floats(FRAME);
const farFrame = floats(FRAME);
const neuralFrame = floats(FRAME);
const incrementFrames: StaticArray<Floats> = [floats(FRAME), floats(FRAME), floats(FRAME), floats(FRAME)];
const overlap = floats(FRAME);
const mic = spectrum();
/** The power of the mic and of the output while there is echo. */
const levels = floats(2);

let linear = new Filter(0, 0);
let neural = linear;
let stageGains = new StageGains(0);
const mixer = new Mixer();

/** Returns the address of seven hops: mic, far end, the four stages and the output. */
export function createCore(taps: i32, mainTap: i32): usize {
  linear = new Filter(taps, mainTap);
  neural = new Filter(taps, mainTap);
  stageGains = new StageGains(taps);
  return addressOf(hops);
}

function append(frame: Floats, row: i32): void {
  advance(frame);
  memory.copy(addressOf(frame, TAIL), addressOf(hops, row * HOP), 4 * HOP);
}

/** x + Σ g u, where u is what a stage adds to the one before. */
function appendNeuralInput(): void {
  append(neuralFrame, FAR_END);
  for (let m = 0; m < STAGES; m++) {
    const increment = incrementFrames[m];
    const gain = stageGains.gains[m];
    advance(increment);
    for (let n = 0, at = (FIRST_STAGE + m) * HOP; n < HOP; n++, at++) {
      increment[TAIL + n] = hops[at] - hops[at - HOP];
      neuralFrame[TAIL + n] += gain * increment[TAIL + n];
    }
  }
}

export function stepCore(hasNetwork: bool, adaptiveGains: bool): void {
  append(micFrame, MIC);
  append(farFrame, FAR_END);
  loadFrame(0, micFrame, analysis);
  loadFrame(1, farFrame, analysis);
  if (hasNetwork) {
    appendNeuralInput();
    loadFrame(2, neuralFrame, analysis);
  }
  transform();
  readSpectrum(0, mic);
  readSpectrum(1, recycle(linear.history));
  linear.run(mic, MAX_MISMATCH);
  if (hasNetwork) {
    readSpectrum(2, recycle(neural.history));
    neural.run(mic, linear.mismatch);
    mixer.run(mic, linear, neural);
  }
  if (adaptiveGains) {
    for (let m = 0; m < STAGES; m++) loadFrame(m, incrementFrames[m], analysis);
    transform();
    stageGains.update(mic, linear, neural);
  }
  handOver(mic, hasNetwork ? mixer.output : linear.output, linear);
}

/** Synthesizes the spectrum that `stepCore` handed over. */
export function finishCore(): void {
  advance(overlap);
  overlap.fill(0, TAIL);
  addInverse(handover, synthesis, overlap);
  memory.copy(addressOf(hops, OUTPUT * HOP), addressOf(overlap), 4 * HOP);
  const rate: f32 = 0.004 * linear.activity * linear.activity;
  levels[0] = smooth(levels[0], hopPower(micFrame), rate);
  levels[1] = smooth(levels[1], hopPower(overlap), rate);
}

/** Of a frame's oldest hop. Taking out its mean keeps DC and rumble from counting. */
function hopPower(frame: Floats): f32 {
  let mean: f32 = 0;
  let sum: f32 = 0;
  for (let n = 0; n < HOP; n++) mean += frame[n] / (HOP as f32);
  for (let n = 0; n < HOP; n++) sum += (frame[n] - mean) * (frame[n] - mean);
  return sum;
}

export function scaleVariances(scale: f32): void {
  linear.scaleVariances(scale);
  neural.scaleVariances(scale);
}

export function erle(): f32 {
  return (levels[0] + 1e-12) / (levels[1] + 1e-12);
}

export function neuralWeight(): f32 {
  return mixer.meanWeight;
}

/** The address of one tap of the linear branch: 128 real parts, then 128 imaginary parts. */
export function linearWeights(tap: i32): usize {
  return addressOf(linear.weights[tap]);
}
