import { beforeAll, describe, expect, it } from 'vitest';
import { tf } from '../../model/tf.js';
import { HOP } from '../../signal/constants.js';
import { scale } from '../../signal/levels.js';
import { addTo, excerpt } from '../../signal/samples.js';
import { lacksCompiler } from '../support/c-library.js';
import { scratchFolders } from '../support/cli.js';
import { clip, hiss, ratioDb } from '../support/echo-scene.js';
import { livelyNetwork, quantized, TINY } from '../support/export.js';
import { livelySuppressor, quantizedSuppressor } from '../support/integer-suppressor.js';
import { relativeError } from '../support/kernel-suite.js';
import { buildDriver, coreForms, correlatorForms, networkForms, SHAPE } from './forms.js';

const scratch = scratchFolders();
const WIDE = { bands: 32, bandFeatures: 12, globalFeatures: 8, dense: 8, cells: 4, grus: 2 };

/** Between them, two builds of the C take each side of the choices that change its code. */
const BUILDS = {
  first: {
    network: await quantized(livelyNetwork({ grusPerNlm: 1, adaptiveGains: true })),
    suppression: { integer: quantizedSuppressor(livelySuppressor(WIDE)), denoise: false },
    keptSpectra: SHAPE.taps,
  },
  second: {
    network: await quantized(livelyNetwork({ ...TINY, skips: false, adaptiveGains: false })),
    suppression: { integer: quantizedSuppressor(), denoise: true },
    keptSpectra: 1,
  },
};

/** Hiss and its echo on the main tap, through `loudspeaker`. `change` then does something to the mic. */
function scene(hops, change = (_mic) => {}, loudspeaker = (x) => x) {
  const farEnd = hiss(5, hops * HOP, 0.1);
  const mic = scale(excerpt(farEnd.map(loudspeaker), -SHAPE.mainTap * HOP, farEnd.length), 0.8);
  change(addTo(mic, hiss(6, mic.length, 1e-3)));
  return { mic, farEnd };
}
const NOISES = { mic: hiss(1, HOP, 0.2), farEnd: hiss(2, HOP, 0.2) };
const talk = (mic) => addTo(mic.subarray(-800), hiss(7, 800, 0.05));
const overload = (mic) => mic.set(mic.map((x) => clip(x, 0.1)).fill(0, 30 * HOP, 33 * HOP));
const clipping = (x) => clip(x, 0.1);
const largest = (x) => Math.max(...x.dataSync().map(Math.abs));

/** `sign` reads from the graph's state something that passes `least` at some time, if the vectors make the part act. */
const PARTS = [
  {
    part: 'spectrum',
    forms: coreForms({ mic: hiss(1, 8 * HOP, 0.1), farEnd: new Float32Array(8 * HOP) }),
    sign: ({ overlap }) => largest(overlap),
    least: 0.1,
  },
  ...Object.keys(BUILDS).map((build) => ({
    part: `filter, ${build} build`,
    build,
    forms: coreForms(scene(36, talk)),
    sign: ({ linear }) => largest(linear.weights.re),
    least: 0.3,
  })),
  {
    part: 'filter, in stereo',
    forms: coreForms({ ...scene(20), farEnd: hiss(8, 20 * HOP, 0.1), side: scene(20).farEnd }),
    sign: ({ linear }) => largest(tf.slice(linear.weights.re, [SHAPE.taps])),
    least: 0.1,
  },
  {
    part: 'overload',
    forms: coreForms(scene(40, overload)),
    sign: ({ linear }) => largest(linear.overload.losses),
    least: 0.01,
  },
  {
    part: 'volume',
    forms: coreForms(scene(120, (mic) => scale(mic.subarray(100 * HOP, 112 * HOP), 0.3))),
    sign: ({ linear }) => 1 - largest(linear.volume.gain),
    least: 0.5,
  },
  {
    part: 'guard',
    forms: coreForms(scene(36, (mic) => scale(mic.subarray(26 * HOP), 0.01))),
    sign: ({ limiter }) => largest(limiter.debt),
    least: 1e-7,
  },
  {
    part: 'mixer',
    build: 'second',
    forms: coreForms({
      ...scene(50, talk, clipping),
      neuralInput: 'lastStage',
      stagesOf: (x, mic) => clipping(x) + 0.1 * mic,
    }),
    sign: ({ mixer }) => largest(tf.relu(tf.divNoNan(mixer.agreement, mixer.spread))),
    least: 0.3,
  },
  {
    part: 'gains',
    forms: coreForms({ ...scene(50, talk, clipping), neuralInput: 'adaptiveGains' }),
    sign: ({ gains }) => largest(tf.sub(gains.solution, 1)),
    least: 0.2,
  },
  ...Object.entries(BUILDS).flatMap(([build, { network, suppression }]) => [
    {
      part: `suppressor, ${build} build`,
      build,
      forms: coreForms({ ...scene(30, talk), suppression }),
      sign: ({ suppressor }) => largest(tf.sub(1, suppressor.decision.gains.gains)),
      least: 0.5,
      // A feature may round the other way.
      tolerance: 0.02,
    },
    {
      part: `network, ${build} build`,
      build,
      forms: networkForms(network, NOISES),
      tolerance: 0,
    },
  ]),
  ...[{}, { cells: 32, grusPerNlm: 2 }].map((changes) => ({
    part: `float network with ${JSON.stringify(changes)}`,
    forms: networkForms(livelyNetwork(changes), NOISES),
  })),
  { part: 'correlator', forms: correlatorForms(scene(40)), sign: ({ cross }) => largest(cross.re), least: 5 },
];

const drivers = {};
beforeAll(async () => {
  for (const [name, build] of Object.entries(lacksCompiler ? {} : BUILDS))
    drivers[name] = await buildDriver(scratch(), build);
});

describe.each(PARTS)('the $part', ({ forms, build = 'first', sign, least, tolerance = 2e-3 }) => {
  let plain: Float32Array;
  const signs = [];
  beforeAll(() => {
    plain = forms.graph((state) => signs.push(tf.tidy(() => sign(state))));
  });

  it('gives the same in its kernel as in its plain graph', () => {
    if (sign) expect(Math.max(...signs)).toBeGreaterThan(least);
    expect(relativeError(forms.wasm(), plain)).toBeLessThan(2e-4);
  });

  if (!forms.c) return;
  it.skipIf(lacksCompiler)('gives the same in C, but for the rounding to integers', () => {
    const expected = forms.integer?.() ?? plain;
    expect(relativeError(expected, plain)).toBeLessThan(0.2);
    expect(relativeError(forms.c(drivers[build]), expected)).toBeLessThanOrEqual(tolerance);
  });
});

it.skipIf(lacksCompiler)('the C starts anew once its filter has overflowed', () => {
  const { mic, farEnd } = scene(60);
  const output = coreForms({ mic, farEnd }).c(drivers.first, 'overflowed');
  expect(ratioDb(mic, output)).toBeGreaterThan(15);
  expect(ratioDb(mic, output)).toBeLessThan(45);
});
