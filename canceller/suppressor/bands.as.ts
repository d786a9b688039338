import { Floats, floats, smooth } from '../../signal/assembly/math';
import { BINS } from '../../signal/constants';
import * as tuning from './constants';

/** Bands of a spectrum, and the floor of each one's power. */
export class Bands {
  edges: StaticArray<i32>;
  /** The power of the last frame, its running mean and its floor. */
  power: Floats;
  mean: Floats;
  floor: Floats;
  private least: Floats;
  private leastBefore: Floats;
  private block: f32 = tuning.FIRST_BLOCK;
  private age: f32 = 0;

  constructor(public count: i32) {
    this.edges = new StaticArray<i32>(count + 1);
    this.power = floats(count);
    this.mean = floats(count);
    this.floor = floats(count);
    this.least = floats(count).fill(tuning.MOST_POWER);
    this.leastBefore = floats(count).fill(tuning.MOST_POWER);
    for (let band = 0; band <= count; band++) this.edges[band] = tuning.BAND_EDGES[(band * tuning.MAX_BANDS) / count];
  }

  /** In one band of the spectrum that starts at `offset`. */
  powerOf(block: Floats, offset: i32, band: i32): f32 {
    let sum: f32 = 0;
    for (let at = offset + this.edges[band], end = offset + this.edges[band + 1]; at < end; at++) {
      sum += block[at] * block[at] + block[BINS + at] * block[BINS + at];
    }
    return sum / this.width(band) + tuning.LEAST_POWER;
  }

  width(band: i32): f32 {
    return (this.edges[band + 1] - this.edges[band]) as f32;
  }

  update(spectrum: Floats): void {
    this.age += 1;
    const isOver = this.age >= this.block;
    for (let band = 0; band < this.count; band++) {
      this.power[band] = this.powerOf(spectrum, 0, band);
      this.mean[band] = smooth(this.mean[band], this.power[band], tuning.FLOOR_RATE);
      const least = min(this.least[band], this.mean[band]);
      this.floor[band] = min(least, this.leastBefore[band]);
      this.least[band] = isOver ? this.mean[band] : least;
      if (isOver) this.leastBefore[band] = least;
    }
    if (!isOver) return;
    this.age = 0;
    this.block = min<f32>(2 * this.block, tuning.LONGEST_BLOCK);
  }
}
