import { basename } from 'node:path';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { biquad } from '../../signal/filters.js';
import { energy, scale } from '../../signal/levels.js';
import type { Random } from '../../signal/random.js';
import { excerpt } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';
import { InputError } from '../../support/error.js';
import { findAudioFiles } from '../audio/walk.js';
import { readAudio } from '../audio.js';
import { type Device, radiate } from './device.js';
import { drawRoom, moveMic, type RoomKind, roomResponse } from './room.js';

const MAX_RESPONSE_SECONDS = 2;
/** The ringing of a simulated loudspeaker is over after this many samples. */
const LOUDSPEAKER_SAMPLES = 512;
/** The converters' anti-alias filters. */
const BANDWIDTH_HZ = 7000;

async function readResponse(path: string): Promise<Float32Array> {
  const { samples } = await readAudio(path, { sampleRate: SAMPLE_RATE, channel: 1, seconds: MAX_RESPONSE_SECONDS });
  if (energy(samples) === 0) throw new InputError(`${path} is silent, so it is no impulse response. Remove it.`);
  return samples;
}

/** Draws responses from the loudspeaker's terminals to the mic. */
export class EchoPaths {
  private readonly loudspeakers: string[];
  private readonly rooms: string[];

  constructor(
    private readonly kind: RoomKind,
    measured: readonly string[],
  ) {
    const files = findAudioFiles(measured);
    const isLoudspeaker = (path: string): boolean => /^speaker_/i.test(basename(path));
    this.loudspeakers = files.filter(isLoudspeaker);
    this.rooms = files.filter((path) => !isLoudspeaker(path));
  }

  /** `count` responses of unit energy for one loudspeaker: places in one simulated room, or different measured rooms. */
  async draw(random: Random, device: Device, count: number): Promise<{ responses: Float32Array[]; room: string }> {
    const loudspeaker = this.loudspeakers.length > 0 ? await readResponse(random.pick(this.loudspeakers)) : undefined;
    const measured = [...random.permutation(this.rooms.length).subarray(0, count)].map((index) => this.rooms[index]);
    const room = drawRoom(random, this.kind);
    const responses: Float32Array[] = [];
    for (let index = 0; index < count; index++) {
      const acoustic = measured[index]
        ? await readResponse(measured[index])
        : roomResponse(random, moveMic(random, this.kind, room));
      const padded = excerpt(acoustic, 0, acoustic.length + (loudspeaker?.length ?? LOUDSPEAKER_SAMPLES));
      const response = loudspeaker
        ? convolve(padded, loudspeaker)
        : biquad(radiate(padded, device), 'lowPass', BANDWIDTH_HZ);
      responses.push(scale(response, 1 / Math.sqrt(energy(response))));
    }
    return { responses, room: measured.length > 0 ? basename(measured[0]) : this.kind };
  }
}
