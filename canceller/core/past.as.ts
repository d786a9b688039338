// Feeds the frame core audio that has already gone by, once the far end has been aligned anew.
import { addressOf, Floats, floats, spectrum } from '../../signal/assembly/math';
import { FRAME } from '../../signal/constants';
import { MAX_MISMATCH } from '../filter/constants';
import { clearHistory, createHistory, recycle } from '../filter/inputs.as';
import { Filter } from '../filter/kernel.as';
import { Rail } from '../overload/kernel.as';
import { analysis, loadFrame, readSpectrum, transform } from '../spectrum/kernel.as';
import { farFrame, linear, neural, neuralFrame, sideFrame } from './kernel.as';

/** The mic, the side and the far end, which the caller fills. */
const frames: StaticArray<Floats> = [floats(FRAME), floats(FRAME), floats(FRAME)];
const mic = spectrum();
const rail = new Rail(frames[0]);
/** Adapts the linear branch's own taps, on histories of its own. */
let student = changetype<Filter>(0);

/** Call after `createCore`. */
export function createPast(): void {
  student = new Filter(
    linear.taps,
    createHistory(linear.history.length),
    createHistory(linear.side.length),
    linear.mainTap,
  );
}

export function pastFrame(index: i32): usize {
  return addressOf(frames[index]);
}

function transformFrames(firstLane: i32): void {
  for (let lane = firstLane; lane < 3; lane++)
    if (lane !== 1 || linear.side.length > 0) loadFrame(lane, frames[lane], analysis);
  transform();
}

/** Makes the frames both branches' input at `tap`. The network sits out the past, which would stall a live stream. */
export function refillTap(tap: i32): void {
  transformFrames(1);
  readSpectrum(2, linear.history[tap]);
  memory.copy(addressOf(neural.history[tap]), addressOf(linear.history[tap]), 4 * FRAME);
  if (linear.side.length > 0) readSpectrum(1, linear.side[tap]);
  if (tap > 0) return;
  memory.copy(addressOf(sideFrame), addressOf(frames[1]), 4 * FRAME);
  memory.copy(addressOf(farFrame), addressOf(frames[2]), 4 * FRAME);
  memory.copy(addressOf(neuralFrame), addressOf(frames[2]), 4 * FRAME);
}

export function beginRehearsal(): void {
  clearHistory(student.history);
  clearHistory(student.side);
}

/** The linear branch learns from the frames, which have moved on by a hop. */
export function rehearse(): void {
  rail.update();
  transformFrames(0);
  readSpectrum(0, mic);
  readSpectrum(2, recycle(student.history));
  if (student.side.length > 0) readSpectrum(1, recycle(student.side));
  // The student follows no volume, which would go into the shared weights.
  student.volume.arm(false);
  student.run(mic, rail, MAX_MISMATCH, false);
}
