import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AppCanceller } from '../../../canceller/app/app-canceller.js';
import { FarEndQueue } from '../../../canceller/app/far-end-queue.js';
import { cancelRecording } from '../../../canceller/echo-canceller.js';
import { wasmModule } from '../../../support/wasm-module.js';
import { echoOf, SECOND, speech } from '../../support/echo-scene.js';

const wasm = wasmModule('stream');
const create = (options) => new AppCanceller(wasm, undefined, options);
const toPcm = (floats) => Int16Array.from(floats, (x) => Math.max(-32768, Math.min(32767, Math.round(x * 32768))));
const toFloats = (pcm) => Float32Array.from(pcm, (x) => x / 32768);
/** As a slice of a network packet may: at an odd address. */
const toBuffer = (pcm) => Buffer.concat([Buffer.alloc(1), Buffer.from(pcm.buffer)]).subarray(1);
const same = (a, b) => a.length === b.length && a.every((x, i) => x === b[i]);

const farEnd = toPcm(speech(1, 2));
const mic = toPcm(echoOf(toFloats(farEnd)));
const expected = create().process(toFloats(mic), toFloats(farEnd));

describe('16-bit audio', () => {
  it.each([
    ['Int16Array', (pcm) => pcm, Int16Array],
    ['Buffer', toBuffer, Buffer],
  ])('in a %s gives the same as floats, in its own kind', (_, as, kind) => {
    const input = as(mic.slice());
    const output = create().process(input, as(farEnd));
    expect(output).toBeInstanceOf(kind);
    expect(same(output, as(toPcm(expected)))).toBe(true);
    expect(same(input, as(mic))).toBe(true);
    const aligned = cancelRecording(create(), input, as(farEnd));
    expect(aligned).toBeInstanceOf(kind);
    expect(same(aligned, as(toPcm(cancelRecording(create(), toFloats(mic), toFloats(farEnd)))))).toBe(true);
  });

  it('mixes with floats, plain arrays and the arrays of another realm', () => {
    const foreign = runInNewContext('Int16Array').from(mic);
    const output = new Float32Array(mic.length);
    expect(create().process(foreign, [...toFloats(farEnd)], output)).toBe(output);
    expect(same(output, expected)).toBe(true);
  });

  it('saturates rather than wraps', () => {
    const loud = { latencySamples: 0, process: (x) => x.map((sample) => 4 * sample), reset() {} };
    expect([...cancelRecording(loud, Int16Array.of(20000, -20000, 5), new Int16Array(0))]).toEqual([32767, -32768, 20]);
  });

  it.each([
    [new Int32Array(2), /of type Int32Array. Give a Float32Array/],
    [new ArrayBuffer(4), /of type ArrayBuffer/],
    ['ab', /of type string/],
    [Buffer.alloc(3), /3 bytes, which splits a 16-bit sample/],
  ])('names what is not audio: %o', (chunk, message) => {
    expect(() => create().process(chunk, new Int16Array(2))).toThrow(message);
    expect(() => create().process(new Int16Array(2), chunk)).toThrow(message);
    expect(() => cancelRecording(create(), new Int16Array(2), chunk)).toThrow(message);
  });

  it('counts samples, not bytes', () => {
    expect(() => create().process(new Int16Array(4), Buffer.alloc(4))).toThrow(/2 samples where 4/);
  });
});

describe('the far-end queue', () => {
  it('gives the same as passing the far end, however its bytes are cut', () => {
    const bytes = toBuffer(farEnd);
    const cuts = fc.array(fc.nat(bytes.length), { minLength: 3 });
    const holds = (ends) => {
      const canceller = create();
      for (const [i, end] of [...ends.sort((a, b) => a - b), bytes.length].entries())
        canceller.pushFarEnd(bytes.subarray(ends[i - 1] ?? 0, end));
      return same(canceller.process(toFloats(mic)), expected);
    };
    fc.assert(fc.property(cuts, holds), { seed: 1, numRuns: 4 });
  });

  it.each([
    [24000, 16000],
    [8000, 48000],
    [44100, 16000],
  ])('takes a tone from %i to %i Hz, and then gives silence', (rate, micRate) => {
    const tone = (at, length) => Float32Array.from({ length }, (_, n) => Math.sin((2 * Math.PI * 1000 * n) / at));
    const queue = new FarEndQueue(wasm, rate, micRate);
    queue.push(tone(rate, rate / 10));
    const output = new Float32Array(micRate / 5);
    queue.pull(output);
    // A sine of this frequency and of amplitude 1, whatever its phase, obeys both equations.
    const cos = Math.cos((2 * Math.PI * 1000) / micRate);
    for (let n = micRate / 50; n < micRate / 20; n++) {
      const [a, b, c] = output.subarray(n);
      expect(a + c).toBeCloseTo(2 * cos * b, 2);
      expect(b * b - a * c).toBeCloseTo(1 - cos * cos, 2);
    }
    expect(output.subarray(0.11 * micRate).every((sample) => sample === 0)).toBe(true);
  });

  it('is bounded, keeps its order as it wraps, and can be cleared', () => {
    const queue = new FarEndQueue(wasm, 100, 100);
    const ramp = Float32Array.from({ length: 9000 }, (_, n) => n);
    const output = new Float32Array(9000);
    for (let round = 0; round < 3; round++) {
      expect([queue.push(ramp), queue.push(ramp), queue.seconds]).toEqual([true, false, 90]);
      queue.pull(output);
      expect(same(output, ramp)).toBe(true);
    }
    const canceller = create({ farEndRate: 24000 });
    canceller.pushFarEnd(new Int16Array(48000));
    canceller.process(new Int16Array(SECOND / 2));
    expect(canceller.queuedSeconds).toBe(1.5);
    canceller.clearFarEnd();
    expect(canceller.queuedSeconds).toBe(0);
    expect(() => create({ farEndRate: 24 })).toThrow(/farEndRate must be/);
  });
});
