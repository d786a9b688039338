function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
  return x ^ (x >>> 16);
}

/** A seeded generator (sfc32). Each list of keys, such as `(seed, epoch)`, gives a stream of its own. */
export class Random {
  private readonly state = Int32Array.of(0x243f6a88, 0x13198a2e, 0x299f31d0, 1);

  constructor(...keys: (number | string)[]) {
    const text = keys.join('\0');
    for (let i = 0; i < text.length; i++) {
      for (let word = 0; word < 3; word++) this.state[word] = mix(this.state[word] + text.charCodeAt(i) + word);
    }
    for (let i = 0; i < 12; i++) this.next();
  }

  /** Uniform in [0, 1). */
  next(): number {
    const { state } = this;
    const sum = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + sum;
    return (sum >>> 0) / 2 ** 32;
  }

  uniform(low: number, high: number): number {
    return low + (high - low) * this.next();
  }

  logUniform(low: number, high: number): number {
    return low * (high / low) ** this.next();
  }

  /** One of 0 to `count` − 1. */
  integer(count: number): number {
    return Math.floor(this.next() * count);
  }

  /** Gaussian, with zero mean and unit variance. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  pick<T>(items: ArrayLike<T>): T {
    return items[this.integer(items.length)];
  }

  /** The numbers 0 to `count` − 1, shuffled. */
  permutation(count: number): Uint32Array {
    const order = new Uint32Array(count);
    for (let i = 0; i < count; i++) {
      const j = this.integer(i + 1);
      order[i] = order[j];
      order[j] = i;
    }
    return order;
  }
}
