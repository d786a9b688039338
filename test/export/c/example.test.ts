import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { Canceller } from '../../../canceller/canceller.js';
import { readAudio, writeWav } from '../../../data/audio.js';
import { IntegerReference } from '../../../model/integer/reference.js';
import { scale } from '../../../signal/levels.js';
import { excerpt } from '../../../signal/samples.js';
import { lacksCompiler, SANITIZED, writeLibrary } from '../../support/c-library.js';
import { scratchFolders } from '../../support/cli.js';
import { CLIP_LEVEL, clippingNetwork } from '../../support/clipping-device.js';
import { clip, echoOf, erleDb, hiss, loudestDb, ratioDb, SECOND, speech } from '../../support/echo-scene.js';
import { quantized } from '../../support/export.js';
import { extremeNetwork } from '../../support/integer.js';
import { quantizedSuppressor } from '../../support/integer-suppressor.js';

const scratch = scratchFolders();

/** Builds a library's example. `cleaned` runs it on two signals, with `--linear` and a delay if they are given. */
async function exampleOf(network, options, { suppression = undefined, flags = 'CFLAGS=-O1 -Werror' } = {}) {
  const library = await writeLibrary(scratch(), network, options, suppression);
  expect(library.run('make', '-s', 'example', flags)).toEqual({ status: 0, output: '' });
  let runs = 0;
  const cleaned = async (mic, farEnd, { linear = false, delayMs = undefined } = {}) => {
    await writeWav(join(library.folder, 'mic.wav'), mic, SECOND, 'pcm16');
    await writeWav(join(library.folder, 'far.wav'), farEnd, SECOND, 'pcm16');
    const file = `clean${runs++}.wav`;
    const args = [linear ? '--linear' : [], 'mic.wav', 'far.wav', file, delayMs ? `${delayMs}` : []].flat();
    const { status, output } = library.run('./example', ...args);
    expect(status, output).toBe(0);
    return { output, samples: (await readAudio(join(library.folder, file))).samples };
  };
  return { ...library, cleaned };
}

const farEnd = scale(speech(1, 6), 1.5);
const heard = (played) => excerpt(echoOf(played, { noise: 1e-4 }), -3200, farEnd.length);
const mic = heard(farEnd.map((sample) => clip(sample, CLIP_LEVEL)));
const talker = speech(2, 1).subarray(0, 15_001);
const clipper = (adaptiveGains) => {
  const float = clippingNetwork();
  return quantized({ ...float, architecture: { ...float.architecture, adaptiveGains } });
};

/** An echo that is learned, and then turns over, fades, overloads, is drowned by its far end and is muted. */
async function expectNoHarm({ cleaned }) {
  const [wild, far] = [mic.slice(0, 3 * SECOND), farEnd.slice(0, 3 * SECOND)];
  const part = (signal, from, to) => signal.subarray(from * SECOND, to * SECOND);
  scale(part(wild, 1.25, 1.5), -1);
  scale(part(wild, 1.5, 1.75), 0.02);
  wild.set(
    part(wild, 1.75, 2).map((sample) => clip(30 * sample, 1)),
    1.75 * SECOND,
  );
  far.set(hiss(3, SECOND / 2, 2), 2 * SECOND);
  part(wild, 2.75, 3).fill(0);
  const { samples } = await cleaned(wild, far, { delayMs: 201 });
  expect(loudestDb(wild, samples)).toBeLessThan(3);
  expect(part(samples, 2.75, 3).every((sample) => sample === 0)).toBe(true);
}

describe.skipIf(lacksCompiler)('the example of a whole build', () => {
  let example: Awaited<ReturnType<typeof exampleOf>>;
  let network: Awaited<ReturnType<typeof quantized>>;
  beforeAll(async () => {
    network = await clipper(true);
    example = await exampleOf(network, {}, { flags: SANITIZED });
  });

  it("finds the delay, and cancels about as well as nlaec's own canceller", async () => {
    const { samples, output } = await example.cleaned(mic, farEnd);
    expect(Math.abs(Number(/delay is (\S+) ms/.exec(output)[1]) - 201)).toBeLessThan(4);
    // nlaec also learns from the audio that went by before the delay was found.
    const own = erleDb(Canceller.fromNetwork(new IntegerReference(network), true), mic, farEnd);
    expect(ratioDb(mic, samples)).toBeGreaterThan(own - 3.5);
  });

  it('passes a lone talker unchanged, with the same length and timing', async () => {
    const { samples } = await example.cleaned(talker, farEnd);
    expect(samples.length).toBe(talker.length);
    expect(
      ratioDb(
        talker,
        samples.map((sample, n) => sample - talker[n]),
      ),
    ).toBeGreaterThan(60);
  });

  it('lets the talker through after a muted mic under a playing far end', async () => {
    const late = excerpt(talker, -16_000, 32_000);
    const { samples } = await example.cleaned(late, farEnd, { linear: true, delayMs: 1 });
    expect(Math.abs(ratioDb(late, samples))).toBeLessThan(3);
  });

  it('never harms', () => expectNoHarm(example));

  it('overwrites nothing, and names a file of the wrong kind', async () => {
    await writeWav(join(example.folder, 'fast.wav'), talker, 48000, 'pcm16');
    await writeWav(join(example.folder, 'good.wav'), talker, SECOND, 'pcm16');
    const refusal = (text) => ({ status: 2, output: expect.stringContaining(text) });
    expect(example.run('./example', 'good.wav', 'good.wav', 'fast.wav')).toEqual(refusal('exists already'));
    expect(example.run('./example', 'fast.wav', 'good.wav', 'new.wav')).toEqual(refusal('fast.wav: is not 16 kHz'));
  });
});

const LEAN = { filterLength: 1024, keptSpectra: 16, maxDelayMs: 0, compact: true, linearBranch: false };

describe.skipIf(lacksCompiler).each([true, false])('with one filter and adaptive gains %s', (adaptiveGains) => {
  let example: Awaited<ReturnType<typeof exampleOf>>;
  beforeAll(async () => {
    example = await exampleOf(await clipper(adaptiveGains), LEAN);
  });
  const gainDb = async (echo) => {
    const neural = await example.cleaned(echo, farEnd, { delayMs: 201 });
    return ratioDb((await example.cleaned(echo, farEnd, { delayMs: 201, linear: true })).samples, neural.samples);
  };

  it('it uses a network that fits the loudspeaker, and drops one that does not', async () => {
    expect(await gainDb(mic)).toBeGreaterThan(8);
    expect(await gainDb(heard(farEnd))).toBeGreaterThan(-1);
  });

  it('it says that it needs the delay, if it gets none', async () => {
    expect((await example.cleaned(talker, talker)).output).toMatch(/No delay was given.*after OUT\.wav/);
    expect((await example.cleaned(talker, talker, { delayMs: 2 })).output).toBe('');
  });
});

it.skipIf(lacksCompiler).each([true, false])(
  'a wild network and suppressor never harm in 16 bits, with linear branch %s',
  async (linearBranch) => {
    const network = await extremeNetwork({ cells: 8, grusPerNlm: 1, adaptiveGains: true });
    const suppression = { integer: quantizedSuppressor(), denoise: false };
    await expectNoHarm(await exampleOf(network, { ...LEAN, linearBranch }, { suppression }));
  },
);
