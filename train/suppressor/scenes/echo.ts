// A simulated echo with all that keeps a filter from following it.
import { DEVICES, distort } from '../../../data/simulation/device.js';
import { drawDevice } from '../../../data/simulation/draw-device.js';
import type { EchoPaths } from '../../../data/simulation/echo-path.js';
import { whiteNoise } from '../../../data/simulation/noise.js';
import { biquad } from '../../../signal/filters.js';
import { peak, rms, scale, scaleToRms } from '../../../signal/levels.js';
import type { Random } from '../../../signal/random.js';
import { stretch } from '../../../signal/resample.js';
import { addTo, excerpt } from '../../../signal/samples.js';
import { convolve } from '../../../signal/spectrum.js';
import { colour, compression, curve, drawGain, gainStep, gating, modulate, samplesOf, wander } from './effects.js';

/** The direct sound is over this many samples after it begins. */
const DIRECT_SAMPLES = 48;
/** A device's drive is set on this much of the far end's speech. */
const TRIAL_SAMPLES = 16384;

/** Brings the source nearer, in place: all after the direct sound is multiplied by `gain`. */
export function approach(response: Float32Array, gain: number): Float32Array {
  const threshold = 0.5 * peak(response);
  const direct = response.findIndex((x) => Math.abs(x) >= threshold) + DIRECT_SAMPLES;
  for (let i = direct; i < response.length; i++)
    response[i] *= gain + (1 - gain) * Math.exp((direct - i) / DIRECT_SAMPLES);
  return response;
}

/** Noise that a loose part makes whenever the bass is strong. */
function rattle(random: Random, played: Float32Array): Float32Array {
  const bass = scaleToRms(biquad(played, 'lowPass', random.logUniform(300, 1500)), 1);
  const threshold = random.uniform(0, 2.5);
  const noise = biquad(whiteNoise(random, played.length), 'highPass', random.logUniform(500, 4000), 1.5);
  for (let i = 0; i < noise.length; i++) noise[i] *= Math.max(0, bass[i] - threshold);
  return scaleToRms(noise, rms(played) * drawGain(random, -40, -14));
}

/** What the loudspeaker makes of the far end, after the device's own processing. */
function play(random: Random, farEnd: Float32Array): Float32Array {
  let sound: Float32Array = farEnd.slice();
  if (random.chance(0.3)) modulate(sound, compression(random, sound));
  else if (random.chance(0.2)) {
    const low = biquad(sound, 'lowPass', random.logUniform(300, 2000), 0.5);
    addTo(sound, low, -1);
    sound = addTo(modulate(low, compression(random, low)), modulate(sound, compression(random, sound)));
  }
  if (random.chance(0.06)) modulate(sound, gating(random, sound));
  if (random.chance(0.65)) {
    const loudest = Math.max(...[1, -1].map((sign) => sound.indexOf(sign * peak(sound))));
    const trial = excerpt(sound, loudest - TRIAL_SAMPLES / 2, TRIAL_SAMPLES);
    sound = distort(sound, drawDevice(random, trial, random.uniform(6, 32), random.chance(0.8) ? 'varied' : 'staged'));
  }
  return random.chance(0.25) ? addTo(sound, rattle(random, sound)) : sound;
}

/** The delay, the clocks' drift, and the jumps of buffers that slip. */
function delay(random: Random, sound: Float32Array): Float32Array {
  const { length } = sound;
  let lag = samplesOf(random.chance(0.9) ? random.logUniform(0.005, 0.3) : random.uniform(0.3, 0.9));
  const driftPpm = random.chance(0.35)
    ? random.pick([-1, 1]) * random.logUniform(5, random.chance(0.85) ? 300 : 6000)
    : 0;
  const drifted = driftPpm ? stretch(sound, 0, 1 + 1e-6 * driftPpm, length) : sound;
  const delayed = excerpt(drifted, -lag, length);
  for (let jumps = random.chance(0.18) ? 1 + random.integer(4) : 0, at = 0; jumps > 0; jumps--) {
    at += random.integer((length - at) / 1.5);
    lag = Math.abs(lag + random.pick([-1, 1]) * samplesOf(random.logUniform(0.0002, 0.15)));
    delayed.set(excerpt(drifted, at - lag, length - at), at);
  }
  return delayed;
}

/** How much of a second path is heard: a little all the time, much while someone moves, or all after a change. */
function movement(random: Random, length: number): Float32Array {
  const depth = random.chance(0.5) ? drawGain(random, -45, -22) : drawGain(random, -22, -3);
  const share = scale(wander(random, length, random.logUniform(0.3, 6)), depth);
  if (random.chance(0.4))
    modulate(
      share,
      curve(length, samplesOf(1), () => (random.chance(0.4) ? 1.5 : 0.1)),
    );
  if (random.chance(0.1))
    addTo(
      share,
      gainStep(random, length, 0).map((gain) => 1 - gain),
    );
  return share;
}

/** A device's own half-hearted echo control, which the far end does not show: it ducks the echo, or garbles it. */
function garble(random: Random, echo: Float32Array): Float32Array {
  const { length } = echo;
  if (random.chance(0.5)) {
    const [open, depth] = [random.uniform(0.15, 0.7), drawGain(random, -35, -6)];
    let gain = 1;
    const turn = random.logUniform(0.005, 0.3);
    const next = (): number => {
      if (random.chance(turn)) gain = random.chance(open) ? 1 : depth;
      return gain;
    };
    modulate(echo, curve(length, samplesOf(0.02), next));
  }
  if (random.chance(0.3)) return echo;
  const band = biquad(echo, random.pick(['lowPass', 'highPass'] as const), random.logUniform(200, 4000));
  return addTo(echo, modulate(band, wander(random, length, random.logUniform(8, 100))), drawGain(random, -15, 15));
}

/** Its level is arbitrary. */
export async function simulateEcho(random: Random, farEnd: Float32Array, paths: EchoPaths): Promise<Float32Array> {
  const { length } = farEnd;
  const played = delay(random, play(random, farEnd));
  const loudspeaker = { ...DEVICES.none, resonanceHz: random.logUniform(100, 900), resonanceQ: random.uniform(0.6, 2) };
  const { responses } = await paths.draw(random, loudspeaker, 2);
  const nearness = drawGain(random, -20, 3);
  const [steady, other] = responses.map((response) => convolve(played, approach(response, nearness)));
  const echo = addTo(steady, modulate(scaleToRms(other, rms(steady)), movement(random, length)));
  if (random.chance(0.2)) garble(random, echo);
  if (random.chance(0.15))
    modulate(echo, gainStep(random, length, random.chance(0.25) ? 0 : drawGain(random, -25, 15)));
  return colour(random, echo, 1);
}
