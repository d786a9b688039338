/** The latest samples of a signal. What came before its start reads as zero. */
export class History {
  private readonly ring: Float32Array;
  private next = 0;

  /** Holds at least `capacity` samples. */
  constructor(capacity: number) {
    this.ring = new Float32Array(2 ** Math.ceil(Math.log2(capacity)));
  }

  push(sample: number): void {
    this.ring[this.next] = sample;
    this.next = (this.next + 1) & (this.ring.length - 1);
  }

  at(age: number): number {
    return this.ring[(this.next - 1 - age) & (this.ring.length - 1)];
  }

  /** Fills `out` with the samples that end `age` samples before the newest. */
  read(out: Float32Array, age: number): void {
    const { ring } = this;
    const { length } = out;
    const mask = ring.length - 1;
    const start = this.next - age - length;
    for (let i = 0; i < length; i++) out[i] = ring[(start + i) & mask];
  }

  /** Of the `length` samples that end `age` samples before the newest. */
  energy(length: number, age: number): number {
    const { ring } = this;
    const start = this.next - Math.round(age) - length;
    let sum = 0;
    for (let i = 0; i < length; i++) {
      const sample = ring[(start + i) & (ring.length - 1)];
      sum += sample * sample;
    }
    return sum;
  }

  reset(): void {
    this.ring.fill(0);
  }
}
