import { amplitudeOfDb, rms } from '../../signal/levels.js';
import type { Random } from '../../signal/random.js';
import { type Device, distort, distortionDb } from './device.js';
import { drawStages } from './gain-stage.js';

const MAX_TRIALS = 7;
const MAX_DEVICES = 4;
const TOLERANCE_DB = 1;

function drawParts(random: Random): Device {
  const amplifier = random.pick([
    'hard',
    'hard',
    'hard',
    'soft',
    'soft',
    'soft',
    'limiter',
    'linear',
    'linear',
  ] as const);
  const cone = amplifier === 'linear' ? 1 : random.chance(0.4) ? random.logUniform(0.1, 1) : 0;
  return {
    limit: 1,
    amplifier,
    asymmetry: random.chance(0.5) ? 1 : random.logUniform(0.55, 1.8),
    quadratic: random.chance(0.5) ? 0 : random.uniform(-0.15, 0.15),
    resonanceHz: random.logUniform(120, 600),
    resonanceQ: random.uniform(0.6, 1.8),
    forceLoss: cone * random.uniform(0.2, 1),
    stiffening: cone * random.uniform(0, 0.8),
    coilOffset: random.uniform(-0.5, 0.5),
  };
}

/** An amplifier of several stages, into a loudspeaker that seldom adds much. */
function drawStaged(random: Random): Device {
  const parts = drawParts(random);
  const cone = random.chance(0.2) ? 0.2 : 0;
  const [forceLoss, stiffening] = [cone * parts.forceLoss, cone * parts.stiffening];
  return { ...parts, stages: drawStages(random), amplifier: 'linear', quadratic: 0, forceLoss, stiffening };
}

/** The kinds of device that are drawn anew for each clip. */
export const FAMILIES = { varied: drawParts, staged: drawStaged };

/** Sets the device's limit for the wanted distortion, and tells whether that was reached. */
function setDrive(device: Device, farEnd: Float32Array, wantedDb: number): boolean {
  // Headroom is the limit over the far end's RMS. Distortion falls by roughly 1.5 dB for each dB of it.
  const level = rms(farEnd) || 1;
  let [low, high] = [-10, 45];
  let headroomDb = wantedDb / 1.8;
  for (let trial = 0; trial < MAX_TRIALS; trial++) {
    device.limit = level * amplitudeOfDb(headroomDb);
    const excessDb = distortionDb(farEnd, distort(farEnd, device), device) - wantedDb;
    if (Math.abs(excessDb) < TOLERANCE_DB) return true;
    [low, high] = excessDb > 0 ? [low, headroomDb] : [headroomDb, high];
    const guess = headroomDb - excessDb / 1.5;
    headroomDb = guess > low && guess < high ? guess : (low + high) / 2;
  }
  return false;
}

/** A random device, driven so hard that its distortion of `farEnd` lies about `wantedDb` below the echo. */
export function drawDevice(
  random: Random,
  farEnd: Float32Array,
  wantedDb: number,
  family: keyof typeof FAMILIES = 'varied',
): Device {
  // A limiter or a cone alone may not distort enough at any drive.
  for (let drawn = 1; ; drawn++) {
    const device = FAMILIES[family](random);
    if (setDrive(device, farEnd, wantedDb) || drawn === MAX_DEVICES) return device;
  }
}
