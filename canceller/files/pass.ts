import { setImmediate } from 'node:timers/promises';
import type { Block } from '../../data/audio/decoder.js';
import type { ErleMeter } from '../../signal/erle-meter.js';
import { excerpt } from '../../signal/samples.js';
import { InputError } from '../../support/error.js';
import type { EchoCanceller } from '../echo-canceller.js';
import type { Inputs } from './inputs.js';

const CHUNK = 16384;

export interface Pass {
  /** One of each for every channel of the mic. */
  cancellers: EchoCanceller[];
  meters?: ErleMeter[];
  /** Sees each chunk before it is cleaned, and may throw to end the pass. */
  onChunk(mic: Float32Array, farEnd: Float32Array): void;
}

/** Cleans as much as both signals have ready, so that live audio never waits. The whole is aligned with the mic. */
export async function* cleanedBlocks(inputs: Inputs, { cancellers, meters, onChunk }: Pass): AsyncGenerator<Block> {
  const { mics, fars, micName } = inputs;
  const { latencySamples } = cancellers[0];
  let skip = latencySamples;
  for (let length = 0, hasEnded = false; !hasEnded; ) {
    // Files never make us wait, so give signals their turn.
    await setImmediate();
    await mics[0].fill(1);
    hasEnded = mics[0].available === 0;
    if (hasEnded && length === 0) throw new InputError(`${micName} holds no samples. Record or copy it again.`);
    if (!hasEnded) await fars[0]?.fill(1);
    const ready = Math.min(CHUNK, mics[0].available, fars[0]?.available || CHUNK);
    // At the end, silence pushes out what is still inside.
    const count = hasEnded ? latencySamples : ready;
    const heard = mics.map((track) => track.take(ready));
    const [left = new Float32Array(count), right] = fars.map((track) => excerpt(track.take(ready), 0, count));
    onChunk(heard[0], left.subarray(0, ready));
    // Only a canceller with the option `stereo` is given a pair.
    const farEnd = (right ? [left, right] : left) as Float32Array;
    yield heard.map((mic, channel) => {
      const clean = cancellers[channel].process(excerpt(mic, 0, count), farEnd).subarray(skip);
      meters?.[channel].add(mic, clean);
      return clean;
    });
    skip = Math.max(0, skip - count);
    length += ready;
  }
}
