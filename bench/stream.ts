import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { median } from 'd3-array';
import { Canceller, type CancellerOptions } from '../canceller/canceller.js';
import { Simulator } from '../data/simulation/simulator.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { resample } from '../signal/resample.js';
import { excerpt } from '../signal/samples.js';

const SECONDS = 12;
/** Each call's time is its least over this many runs, which leaves out what the system did meanwhile. */
const RUNS = 6;

type Call = { mic: Float32Array; farEnd: Float32Array };

/** The echo is found, its delay jumps by 0.3 s, and then someone talks: all that makes a call work harder. */
async function eventfulCall(): Promise<Call> {
  const { mic, farEnd } = await new Simulator({ device: 'clipping', seconds: SECONDS, seed: 1, doubleTalk: 0 }).clip(0);
  const jump = mic.length / 3;
  mic.set(excerpt(mic, jump - 0.3 * SAMPLE_RATE, mic.length - jump), jump);
  for (let n = 2 * jump; n < mic.length; n++) mic[n] += 0.3 * farEnd[mic.length - n];
  return { mic, farEnd };
}

/** Lowers each entry of `least` to the milliseconds that its chunk took. */
function timeCalls(canceller: Canceller, { mic, farEnd }: Call, least: Float64Array): void {
  const size = mic.length / least.length;
  const output = new Float32Array(size);
  canceller.reset();
  for (let call = 0; call < least.length; call++) {
    const [heard, played] = [mic, farEnd].map((signal) => signal.subarray(call * size, (call + 1) * size));
    const start = performance.now();
    canceller.process(heard, played, output);
    least[call] = Math.min(least[call], performance.now() - start);
  }
}

const MODES: [string, CancellerOptions][] = [
  ['default', {}],
  ['default, 48 kHz', { sampleRate: 48000 }],
  ['linear', { linear: true }],
  ['tiny', { checkpoint: 'tiny' }],
  ['suppress', { suppress: true }],
  ['stereo', { stereo: true }],
  ['tail of 1 s', { tailMs: 1000 }],
];

/** One stream on one core, in chunks of 10 ms. `against` is another built checkout, whose default mode is timed too. */
export async function benchStream(against?: string): Promise<string[][]> {
  const { mic, farEnd } = await eventfulCall();
  const entry = (name: string, canceller: Canceller, rate = SAMPLE_RATE, audibleSeconds = SECONDS) => {
    const [heard, played] = [mic, farEnd].map((signal) =>
      resample(signal, SAMPLE_RATE, rate)
        .slice()
        .fill(0, audibleSeconds * rate),
    );
    return {
      name,
      canceller,
      call: { mic: heard, farEnd: played },
      times: new Float64Array(100 * SECONDS).fill(Infinity),
    };
  };
  const entries = [];
  for (const [name, options] of MODES) entries.push(entry(name, await Canceller.create(options), options.sampleRate));
  // The same call falling silent after 2 s shows whether denormals slow it.
  entries.push(entry('default, silence', await Canceller.create(), SAMPLE_RATE, 2));
  if (against) {
    const other = await import(pathToFileURL(join(resolve(against), 'dist/index.js')).href);
    entries.push(entry('default, the other build', await other.Canceller.create()));
  }
  for (let run = 0; run < RUNS; run++)
    for (const { canceller, call, times } of entries) timeCalls(canceller, call, times);
  return [
    ['canceller', 'times real time', 'median call, µs', 'worst call, µs', 'worst / median'],
    ...entries.map(({ name, times }) => {
      const [usual, worst] = [median(times) ?? 0, Math.max(...times)];
      const speed = (1000 * SECONDS) / times.reduce((sum, time) => sum + time);
      return [name, speed.toFixed(1), (1000 * usual).toFixed(0), (1000 * worst).toFixed(0), (worst / usual).toFixed(1)];
    }),
  ];
}
