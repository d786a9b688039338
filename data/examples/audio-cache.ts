/** Samples as they are kept in memory: 16-bit where that loses nothing. */
export type Packed = Int16Array | Float32Array;

export function pack(samples: Float32Array): Packed {
  const packed = new Int16Array(samples.length);
  for (let i = 0; i < samples.length; i++) {
    packed[i] = samples[i] * 32768;
    if (packed[i] !== samples[i] * 32768) return samples;
  }
  return packed;
}

/** Fills `samples` from `start` on. */
export function unpack(
  packed: Packed,
  start = 0,
  samples: Float32Array = new Float32Array(packed.length),
): Float32Array {
  if (packed instanceof Float32Array) samples.set(packed.subarray(start, start + samples.length));
  else for (let i = 0; i < samples.length; i++) samples[i] = packed[start + i] * 2 ** -15;
  return samples;
}

/** Decoded signals, of which the least recently used go when they pass a budget. */
export class AudioCache {
  private readonly entries = new Map<string, { signals: Promise<Packed[]>; bytes: number }>();
  private bytes = 0;

  constructor(public maxBytes: number) {}

  async get(key: string, load: () => Promise<Float32Array[]>): Promise<Packed[]> {
    const { entries } = this;
    const known = entries.get(key);
    const entry = known ?? { signals: load().then((signals) => signals.map(pack)), bytes: 0 };
    entries.delete(key);
    entries.set(key, entry);
    if (known) return entry.signals;
    const signals = await entry.signals.catch((error) => {
      entries.delete(key);
      throw error;
    });
    if (entries.get(key) !== entry) return signals;
    entry.bytes = signals.reduce((sum, signal) => sum + signal.byteLength, 0);
    this.bytes += entry.bytes;
    for (const [oldKey, old] of entries) {
      if (this.bytes <= this.maxBytes) break;
      entries.delete(oldKey);
      this.bytes -= old.bytes;
    }
    return signals;
  }
}
