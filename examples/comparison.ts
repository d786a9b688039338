import { peak } from '../signal/levels.js';
import { drawWaveform } from './waveform.js';

const COLORS = { before: '#d9772b', after: '#2a7ab9' };
const NAMES = ['before', 'after'] as const;

/** A mic and what the canceller made of it, aligned. */
export interface Comparison extends Record<(typeof NAMES)[number], Float32Array> {
  sampleRate: number;
}

export const find = <T extends HTMLElement>(selector: string): T => document.querySelector(selector) as T;
const players = NAMES.map((name) => find<HTMLAudioElement>(`#${name} audio`));

/** Mono, 32-bit float. */
function wavBlob(samples: Float32Array, sampleRate: number): Blob {
  const { byteLength } = samples;
  const format = [
    Uint32Array.of(16),
    Uint16Array.of(3, 1),
    Uint32Array.of(sampleRate, 4 * sampleRate),
    Uint16Array.of(4, 32),
  ];
  const parts = ['RIFF', Uint32Array.of(36 + byteLength), 'WAVEfmt ', ...format, 'data', Uint32Array.of(byteLength)];
  return new Blob([...parts, samples.slice()], { type: 'audio/wav' });
}

export function drawComparison(comparison: Comparison): void {
  const { before, after, sampleRate } = comparison;
  const fullScale = Math.max(1e-3, peak(before), peak(after));
  find('#results').hidden = false;
  for (const name of NAMES)
    drawWaveform(find(`#${name} canvas`), comparison[name], { sampleRate, fullScale, color: COLORS[name] });
  window.onresize = () => drawComparison(comparison);
}

/** Draws both signals, and offers them to play and to save. */
export function showComparison(comparison: Comparison): void {
  for (const [index, player] of players.entries()) {
    URL.revokeObjectURL(player.src);
    player.src = URL.createObjectURL(wavBlob(comparison[NAMES[index]], comparison.sampleRate));
  }
  find<HTMLAnchorElement>('#download').href = players[1].src;
  drawComparison(comparison);
}

export function hideComparison(): void {
  find('#results').hidden = true;
  window.onresize = null;
  for (const player of players) player.pause();
}

// Starting one player takes over from the other at the same moment, for a direct comparison.
for (const [index, player] of players.entries()) {
  const other = players[1 - index];
  player.onplay = () => {
    if (!other.paused) player.currentTime = other.currentTime;
    other.pause();
  };
}
