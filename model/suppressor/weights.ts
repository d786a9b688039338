import { type Slice, viewOf } from '../slices.js';
import { type SuppressorArchitecture, suppressorLayout } from './architecture.js';

/** In frames: two seconds. */
const LONGEST_MEMORY = 250;

/** Fresh weights from a source of uniform numbers in [0, 1). The gains start alike, and nearer one than zero. */
export function initialSuppressorWeights(architecture: SuppressorArchitecture, random: () => number): Float32Array {
  const { cells } = architecture;
  const layout = suppressorLayout(architecture);
  const weights = new Float32Array(layout.size);
  const draw = (kernel: Slice, gain: number): void => {
    const limit = gain * Math.sqrt(3 / kernel.shape[1]);
    for (let i = 0; i < kernel.size; i++) weights[kernel.offset + i] = (2 * random() - 1) * limit;
  };
  for (const kernel of [layout.inputKernel, layout.localKernel]) draw(kernel, 1);
  for (const kernel of [layout.contextKernel, layout.headKernel, layout.outputKernel]) draw(kernel, 0.3);
  for (const gru of layout.grus) {
    draw(gru.inputKernel, 1);
    draw(gru.recurrentKernel, 0.5);
    // Long memories are slow to learn from an update gate at one half, so some cells start with one.
    for (let cell = cells / 2; cell < cells; cell++)
      weights[gru.inputBias.offset + cell] = random() * Math.log(LONGEST_MEMORY);
  }
  viewOf(weights, layout.outputBias).fill(1);
  return weights;
}
