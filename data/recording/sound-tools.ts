import { spawnSync } from 'node:child_process';
import { InputError } from '../../support/error.js';

/** Sound cards run at this rate, and their drivers' own resamplers are often poor enough to limit cancellation. */
export const DEVICE_RATE = 48000;

type Command = [program: string, ...args: string[]];

export interface SoundDevices {
  speakers: string[];
  mics: string[];
}

/** A program that plays and captures 16-bit little-endian samples through a pipe. */
export interface SoundTool {
  /** Succeeds if the tool can be used. */
  probe: Command;
  install: string;
  play(device?: string): Command;
  capture(channels: number, device?: string): Command;
  /** Absent where the tool cannot tell. */
  list?(): SoundDevices;
}

const run = ([program, ...args]: Command) => spawnSync(program, args, { encoding: 'utf8', timeout: 10_000 });
const linesOf = (command: Command): string[] => run(command).stdout?.split('\n') ?? [];
/** A name joined to its option cannot be taken for another option. */
const deviceOption = (device?: string): string[] => (device ? [`--device=${device}`] : []);

const pulseStream = (channels: number, device?: string): string[] => [
  ...['--raw', '--format=s16le', `--rate=${DEVICE_RATE}`, `--channels=${channels}`, '--latency-msec=250'],
  ...deviceOption(device),
];
const pulseNames = (kind: string): string[] =>
  linesOf(['pactl', 'list', 'short', kind]).flatMap((line) => line.split('\t')[1] ?? []);

const alsaStream = (channels: number, device?: string): string[] => [
  ...['-q', '-t', 'raw', '-f', 'S16_LE', '-r', `${DEVICE_RATE}`, '-c', `${channels}`],
  ...deviceOption(device),
];
const alsaNames = (program: string): string[] => linesOf([program, '-L']).filter((line) => /^\S/.test(line));

const SOX_DRIVER = process.platform === 'darwin' ? 'coreaudio' : process.platform === 'win32' ? 'waveaudio' : 'alsa';
const soxPipe = (channels: number): string[] =>
  `-t raw -e signed -b 16 -L -r ${DEVICE_RATE} -c ${channels} -`.split(' ');
const soxDevice = (device = 'default'): string[] => ['-t', SOX_DRIVER, device];

/** In the order in which they are tried. */
export const SOUND_TOOLS = {
  pulse: {
    probe: ['pactl', 'info'],
    install: 'a running PulseAudio or PipeWire with pacat (apt install pulseaudio-utils)',
    play: (device) => ['pacat', '--playback', ...pulseStream(1, device)],
    capture: (channels, device) => ['pacat', '--record', ...pulseStream(channels, device)],
    list: () => ({ speakers: pulseNames('sinks'), mics: pulseNames('sources') }),
  },
  alsa: {
    probe: ['arecord', '--version'],
    install: 'aplay and arecord (apt install alsa-utils)',
    play: (device) => ['aplay', ...alsaStream(1, device)],
    capture: (channels, device) => ['arecord', ...alsaStream(channels, device)],
    list: () => ({ speakers: alsaNames('aplay'), mics: alsaNames('arecord') }),
  },
  sox: {
    probe: ['sox', '--version'],
    install: 'SoX (brew install sox, or winget install sox)',
    play: (device) => ['sox', '-q', '-D', ...soxPipe(1), ...soxDevice(device)],
    capture: (channels, device) => ['sox', '-q', '-D', ...soxDevice(device), ...soxPipe(channels)],
  },
} satisfies Record<string, SoundTool>;

export type SoundToolName = keyof typeof SOUND_TOOLS;

/** The named tool, or else the first that works here. */
export function findSoundTool(wanted?: SoundToolName): SoundTool & { name: SoundToolName } {
  const names = wanted ? [wanted] : (Object.keys(SOUND_TOOLS) as SoundToolName[]);
  const name = names.find((candidate) => run(SOUND_TOOLS[candidate].probe).status === 0);
  if (name) return { name, ...SOUND_TOOLS[name] };
  const needs = names.map((candidate) => SOUND_TOOLS[candidate].install).join(', or ');
  throw new InputError(`Recording needs ${needs}. Or record on the device itself, and give that file to --from.`);
}
