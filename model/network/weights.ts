import { SAMPLE_RATE } from '../../signal/constants.js';
import { type GruLayout, type Slice, viewOf } from '../slices.js';
import { type Architecture, unusedWeights, weightLayout } from './architecture.js';

const MIN_KNEE = 1e-3;
/** In samples. */
const LONGEST_MEMORY = 300;
/** Where small loudspeakers resonate. */
const RESONANCE_HZ = [150, 1500];
const OPEN_GATE_BIAS = 3;

/** Makes `cell` and the next a damped oscillator at `radians` a sample, driven weakly enough to stay near linear. */
function makeResonator(weights: Float32Array, gru: GruLayout, cells: number, cell: number, radians: number): void {
  const [input, recurrent, bias] = [gru.inputKernel, gru.recurrentKernel, gru.inputBias].map((s) => viewOf(weights, s));
  for (const own of [cell, cell + 1]) {
    for (const gate of [0, 1, 2]) {
      const row = gate * cells + own;
      for (let k = 0; k < cells; k++) recurrent[row * cells + k] *= gate === 2 ? 0 : 0.3;
      for (let k = 0; k < gru.inputs; k++) input[row * gru.inputs + k] *= gate === 2 ? radians : 0.1;
      bias[row] = gate === 1 ? OPEN_GATE_BIAS : 0;
    }
  }
  // With z = 1/2 and r open, h' = (h + r U h) / 2, which is to be a rotation with a Q of 1.5.
  const scale = 1 + Math.exp(-OPEN_GATE_BIAS);
  const radius = Math.exp(-radians / 3);
  const [diagonal, across] = [2 * radius * Math.cos(radians) - 1, 2 * radius * Math.sin(radians)];
  recurrent.set([scale * diagonal, scale * across], (2 * cells + cell) * cells + cell);
  recurrent.set([-scale * across, scale * diagonal], (2 * cells + cell + 1) * cells + cell);
}

/**
 * Fresh weights from a source of uniform numbers in [0, 1). With skips, the network starts as the identity.
 * Resonators and long memories are slow to learn from random weights, and real loudspeakers need both, so cells start as such.
 */
export function initialWeights(architecture: Architecture, random: () => number): Float32Array {
  const { cells, skips, inputScale } = architecture;
  const { nlms, size } = weightLayout(architecture);
  const weights = new Float32Array(size);
  const draw = (slice: Slice, limit: number): void => {
    for (let i = 0; i < slice.size; i++) weights[slice.offset + i] = (2 * random() - 1) * limit;
  };
  const logUniform = (low: number, high: number): number => low * (high / low) ** random();
  const unitVariance = (inputs: number): number => Math.sqrt(3 / inputs);
  for (const [index, nlm] of nlms.entries()) {
    for (const gru of nlm.grus) {
      draw(gru.inputKernel, unitVariance(gru.inputs));
      draw(gru.recurrentKernel, unitVariance(cells) / 2);
      draw(gru.inputBias, 0.5);
      for (let cell = cells / 2; cell < cells; cell++) {
        weights[gru.inputBias.offset + cell] = Math.log(logUniform(2, LONGEST_MEMORY));
      }
    }
    const [first] = nlm.grus;
    for (let cell = 0; cell < cells; cell++) {
      // Each cell saturates at a level of its own.
      const scale = logUniform(0.5, 4);
      for (const gate of [0, 1, 2]) weights[first.inputKernel.offset + (gate * cells + cell) * first.inputs] *= scale;
    }
    for (let cell = 0; cell < cells / 2; cell += 2) {
      makeResonator(
        weights,
        first,
        cells,
        cell,
        (2 * Math.PI * logUniform(RESONANCE_HZ[0], RESONANCE_HZ[1])) / SAMPLE_RATE,
      );
    }
    if (!skips) draw(nlm.outputKernel, unitVariance(cells));
    weights[nlm.pluSlope.offset] = skips ? 1 : 0.5;
    // Staggered knees let the four PLUs bend at different levels.
    weights[nlm.pluKnee.offset] = inputScale * (0.3 - 0.06 * index);
  }
  for (const index of unusedWeights(architecture)) weights[index] = 0;
  return weights;
}

/** Puts the PLUs' parameters back in their ranges, and unused weights at zero, after an optimizer step. */
export function constrainWeights(architecture: Architecture, weights: Float32Array): void {
  for (const index of unusedWeights(architecture)) weights[index] = 0;
  for (const { pluSlope, pluKnee } of weightLayout(architecture).nlms) {
    const [slope, knee] = [viewOf(weights, pluSlope), viewOf(weights, pluKnee)];
    slope[0] = Math.min(1, Math.max(0, slope[0]));
    knee[0] = Math.max(MIN_KNEE, knee[0]);
  }
}
