import { SAMPLE_RATE } from '../../signal/constants.js';
import type { Random } from '../../signal/random.js';
import type { Range } from '../../support/settings.js';

const SAMPLES_PER_METRE = SAMPLE_RATE / 343;
/** Half the length of the windowed sinc that places an early image between two samples. */
const SINC_HALF = 12;
/** Later images are so many that the nearest sample will do. */
const EARLY_SAMPLES = 400;
const WALL_CLEARANCE_METRES = 0.5;

type Point = number[];

const ROOM_KINDS = {
  /** The loudspeaker beside the mic, as in a laptop or speakerphone. */
  'hands-free': { distanceMetres: [0.04, 0.12], rt60Seconds: [0.12, 0.25] },
  lively: { distanceMetres: [0.3, 1.5], rt60Seconds: [0.3, 0.7] },
} satisfies Record<string, { distanceMetres: Range; rt60Seconds: Range }>;

export type RoomKind = keyof typeof ROOM_KINDS;

export interface Room {
  sizeMetres: Point;
  rt60Seconds: number;
  loudspeaker: Point;
  mic: Point;
}

/** The same room with the mic somewhere else. */
export function moveMic(random: Random, kind: RoomKind, room: Omit<Room, 'mic'>): Room {
  const [nearest, farthest] = ROOM_KINDS[kind].distanceMetres;
  for (;;) {
    const direction = room.sizeMetres.map(() => random.normal());
    const reach = random.uniform(nearest, farthest) / Math.hypot(...direction);
    const mic = room.loudspeaker.map((position, axis) => position + reach * direction[axis]);
    if (mic.every((position, axis) => position > 0.1 && position < room.sizeMetres[axis] - 0.1))
      return { ...room, mic };
  }
}

export function drawRoom(random: Random, kind: RoomKind): Room {
  const sizeMetres = [random.uniform(3.5, 8), random.uniform(3, 6), random.uniform(2.5, 3.5)];
  const loudspeaker = sizeMetres.map((size) => random.uniform(WALL_CLEARANCE_METRES, size - WALL_CLEARANCE_METRES));
  const [shortest, longest] = ROOM_KINDS[kind].rt60Seconds;
  return moveMic(random, kind, { sizeMetres, loudspeaker, rt60Seconds: random.uniform(shortest, longest) });
}

/** Along one axis, each image's squared distance from the mic in samples, and its number of reflections. */
function imagesAlong(room: Room, axis: number, reach: number): { square: number; reflections: number }[] {
  const size = room.sizeMetres[axis];
  const count = Math.ceil(reach / SAMPLES_PER_METRE / size) + 1;
  return Array.from({ length: 2 * count + 1 }, (_, index) => {
    const cell = index - count;
    const position = cell * size + (cell % 2 === 0 ? room.loudspeaker[axis] : size - room.loudspeaker[axis]);
    return { square: ((position - room.mic[axis]) * SAMPLES_PER_METRE) ** 2, reflections: Math.abs(cell) };
  });
}

function addImpulse(response: Float32Array, time: number, gain: number): void {
  for (let i = Math.ceil(time - SINC_HALF); i < time + SINC_HALF; i++) {
    const angle = Math.PI * (i - time);
    response[i] += gain * Math.cos(angle / (2 * SINC_HALF)) ** 2 * (angle === 0 ? 1 : Math.sin(angle) / angle);
  }
}

/**
 * The impulse response by the image method (Allen and Berkley, 1979), until it has decayed by 50 dB. The direct sound
 * has a gain of one, and comes 12 samples later than its distance asks, to leave room for its interpolation.
 */
export function roomResponse(random: Random, room: Room): Float32Array {
  const [x, y, z] = room.sizeMetres;
  // Eyring's formula gives the walls' reflection coefficient.
  const reflection = Math.exp((-0.0805 * x * y * z) / (2 * (x * y + y * z + x * z) * room.rt60Seconds));
  const reach = Math.round((50 / 60) * room.rt60Seconds * SAMPLE_RATE);
  const response = new Float32Array(reach + 2 * SINC_HALF + 1);
  const axes = [0, 1, 2].map((axis) => imagesAlong(room, axis, reach));
  const losses = Float64Array.from({ length: axes.flat().length }, (_, count) => reflection ** count);
  const direct = Math.hypot(...room.mic.map((position, axis) => position - room.loudspeaker[axis])) * SAMPLES_PER_METRE;
  for (const a of axes[0]) {
    for (const b of axes[1]) {
      for (const c of axes[2]) {
        const distance = Math.sqrt(a.square + b.square + c.square);
        if (distance >= reach) continue;
        const gain = (losses[a.reflections + b.reflections + c.reflections] * direct) / distance;
        if (distance < EARLY_SAMPLES) addImpulse(response, distance + SINC_HALF, gain);
        // Random signs stop late images from piling up into an offset that no real room has.
        else response[Math.round(distance) + SINC_HALF] += random.chance(0.5) ? gain : -gain;
      }
    }
  }
  return response;
}
