// The frame core: a hop of mic, aligned far end and network stages in, a hop of clean audio out.
import { STAGES } from '../../model/network/stages';
import { addressOf, advance, energyOf, Floats, floats, smooth, spectrum, totalPower } from '../../signal/assembly/math';
import { FRAME, HOP, TAIL } from '../../signal/constants';
import { MAX_MISMATCH } from '../filter/constants';
import { clearHistory, createHistory, recycle } from '../filter/inputs.as';
import { Filter } from '../filter/kernel.as';
import { Taps } from '../filter/taps.as';
import { createIncrementHistory, StageGains } from '../gains/kernel.as';
import { guardSpectrum, Limiter } from '../guard/kernel.as';
import { Mixer } from '../mixer/kernel.as';
import { Rail } from '../overload/kernel.as';
import { addInverse, analysis, loadFrame, readSpectrum, synthesis, transform } from '../spectrum/kernel.as';
import { handOver, handover } from '../suppressor/handover.as';

/** Rows of `hops`. */
const MIC = 0;
const SIDE = 1;
const FAR_END = 2;
const FIRST_STAGE = 3;
const OUTPUT = FIRST_STAGE + STAGES;

const hops = floats((OUTPUT + 1) * HOP);
const micFrame = floats(FRAME);
export const farFrame = floats(FRAME);
export const sideFrame = floats(FRAME);
export const neuralFrame = floats(FRAME);
const incrementFrames: StaticArray<Floats> = [floats(FRAME), floats(FRAME), floats(FRAME), floats(FRAME)];
const overlap = floats(FRAME);
const mic = spectrum();
const guarded = spectrum();
/** The power of the mic and of the output while there is echo, then of the mic and the linear error in this frame. */
const levels = floats(4);
const rail = new Rail(micFrame);
const limiter = new Limiter();

export let linear = changetype<Filter>(0);
export let neural = linear;
let stageGains = changetype<StageGains>(0);
let mixer = changetype<Mixer>(0);
let learnedStart: usize = 0;
let learnedEnd: usize = 0;

/** Returns the address of eight hops: mic, side, far end, the four stages and the output. */
export function createCore(taps: i32, mainTap: i32, channels: i32): usize {
  const farHistory = createHistory(taps);
  const neuralHistory = createHistory(taps);
  const side = createHistory((channels - 1) * taps);
  const increments = createIncrementHistory(taps);
  // All that is learned, and no signal, lies in one stretch of memory, so that one copy keeps or restores it.
  learnedStart = addressOf(floats(1));
  linear = new Filter(new Taps(taps, mainTap, channels), farHistory, side, mainTap);
  neural = new Filter(new Taps(taps, mainTap, channels), neuralHistory, side, mainTap);
  stageGains = new StageGains(increments);
  mixer = new Mixer();
  learnedEnd = addressOf(floats(1));
  return addressOf(hops);
}

export function learnedBound(isEnd: bool): usize {
  return isEnd ? learnedEnd : learnedStart;
}

/** For when the far end is aligned anew. */
export function forgetInputs(): void {
  clearHistory(linear.history);
  clearHistory(linear.side);
  clearHistory(neural.history);
  clearHistory(stageGains.history);
  for (let m = 0; m < STAGES; m++) incrementFrames[m].fill(0);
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

function analyse(hasNetwork: bool): void {
  const stereo = linear.side.length > 0;
  append(micFrame, MIC);
  append(farFrame, FAR_END);
  rail.update();
  loadFrame(0, micFrame, analysis);
  loadFrame(1, farFrame, analysis);
  if (hasNetwork) {
    appendNeuralInput();
    loadFrame(2, neuralFrame, analysis);
  }
  if (stereo) {
    append(sideFrame, SIDE);
    loadFrame(3, sideFrame, analysis);
  }
  transform();
  readSpectrum(0, mic);
  readSpectrum(1, recycle(linear.history));
  if (hasNetwork) readSpectrum(2, recycle(neural.history));
  if (stereo) readSpectrum(3, recycle(linear.side));
}

/** All but the synthesis. While `held`, the filters cancel but do not adapt. */
export function stepCore(hasNetwork: bool, adaptiveGains: bool, held: bool): void {
  analyse(hasNetwork);
  linear.run(mic, rail, MAX_MISMATCH, held);
  if (hasNetwork) {
    neural.run(mic, rail, linear.mismatch, held);
    mixer.run(mic, linear, neural);
  }
  if (adaptiveGains) {
    for (let m = 0; m < STAGES; m++) loadFrame(m, incrementFrames[m], analysis);
    transform();
    stageGains.update(mic, linear, neural);
  }
  guardSpectrum(mic, hasNetwork ? mixer.output : linear.output, guarded);
  handOver(mic, guarded, linear);
  levels[2] = totalPower(mic);
  levels[3] = totalPower(linear.output);
}

/** Synthesizes the spectrum that `stepCore` handed over. */
export function finishCore(): void {
  advance(overlap);
  overlap.fill(0, TAIL);
  addInverse(handover, synthesis, overlap);
  limiter.run(micFrame, overlap);
  memory.copy(addressOf(hops, OUTPUT * HOP), addressOf(overlap), 4 * HOP);
  const rate: f32 = 0.004 * linear.activity * linear.activity;
  levels[0] = smooth(levels[0], hopPower(micFrame), rate);
  levels[1] = smooth(levels[1], hopPower(overlap), rate);
}

/** Of a frame's oldest hop. Taking out its mean keeps DC and rumble from counting. */
function hopPower(frame: Floats): f32 {
  let sum: f32 = 0;
  for (let n = 0; n < HOP; n++) sum += frame[n];
  return max<f32>(0, energyOf(frame, 0, HOP) - (sum * sum) / (HOP as f32));
}

export function coreLevels(): usize {
  return addressOf(levels);
}

export function scaleVariances(scale: f32): void {
  linear.taps.scale(1, scale);
  neural.taps.scale(1, scale);
}

export function neuralWeight(): f32 {
  return mixer.meanWeight;
}

export function branchTaps(isNeural: bool): usize {
  return addressOf((isNeural ? neural : linear).taps.values);
}

export function armVolumes(): void {
  linear.volume.arm(true);
  neural.volume.arm(true);
}

export function branchVolume(isNeural: bool): f32 {
  return (isNeural ? neural : linear).volume.gain;
}
