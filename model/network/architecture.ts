import { z } from 'zod';
import { type GruLayout, type Slice, SliceAllocator } from '../slices.js';
import { STAGES } from './stages.js';

/** The amplifier NLM and the three loudspeaker NLMs. Each one's output is a stage: I, H, Δ and xNL. */
export const NLM_NAMES = ['amplifier', 'magnetic', 'mechanical', 'acoustic'] as const;

/** Widths of (x, mic), (I, mic, Δ[n−1]), (H, I) and (Δ). An NLM's first input is the stage before it. */
const NLM_INPUTS = [2, 3, 2, 1];

export const architectureSchema = z.strictObject({
  cells: z.literal([8, 16, 32]),
  // Aborting keeps later checks from laying out a network of absurd size.
  grusPerNlm: z.int().min(1).max(8, { abort: true }),
  /** Adds each NLM's first input to its linear neuron, so that an untrained network is the identity. */
  skips: z.boolean(),
  /** The network sees `farEnd × inputScale`, and its stages are divided by the same number on the way out. */
  inputScale: z.number().min(0.01).max(1000),
  /** The network sees `mic × micScale`. Zero keeps the near-end talker out of it altogether. */
  micScale: z.number().min(0).max(1000),
  /** Lets the canceller scale each NLM's contribution to suit the device. Without it, the filter gets xNL as it is. */
  adaptiveGains: z.boolean(),
  /**
   * Whether the magnetic NLM hears Δ[n−1]. Without it no NLM waits for a later one, so each GRU can run over a whole
   * frame. The weights of that input are then zero, and the layouts stay the same. Absent means true.
   */
  feedback: z.boolean().optional(),
});
export type Architecture = z.infer<typeof architectureSchema>;

export const hasFeedback = ({ feedback }: Architecture): boolean => feedback !== false;

/** stage = PLU(outputKernel · h + outputBias + skip), PLU(x) = max(α(x + c) − c, min(α(x − c) + c, x)). */
export interface NlmLayout {
  grus: GruLayout[];
  outputKernel: Slice;
  outputBias: Slice;
  /** α, in [0, 1] */
  pluSlope: Slice;
  /** c, above 0 */
  pluKnee: Slice;
}

export interface WeightLayout {
  nlms: NlmLayout[];
  /** Every slice, in storage order. */
  slices: Slice[];
  size: number;
}

const layouts = new Map<string, WeightLayout>();

/** Where each weight lives in the one flat vector that checkpoints, kernels and the optimizer share. */
export function weightLayout({ cells, grusPerNlm }: Architecture): WeightLayout {
  const key = `${cells} ${grusPerNlm}`;
  const layout = layouts.get(key) ?? layOut(cells, grusPerNlm);
  layouts.set(key, layout);
  return layout;
}

function layOut(cells: number, grusPerNlm: number): WeightLayout {
  const vector = new SliceAllocator();
  const nlms = NLM_NAMES.map((nlm, index) => ({
    grus: Array.from({ length: grusPerNlm }, (_, layer) =>
      vector.takeGru(`${nlm}/gru${layer}`, layer === 0 ? NLM_INPUTS[index] : cells, cells),
    ),
    outputKernel: vector.take(`${nlm}/outputKernel`, cells),
    outputBias: vector.take(`${nlm}/outputBias`, 1),
    pluSlope: vector.take(`${nlm}/pluSlope`, 1),
    pluKnee: vector.take(`${nlm}/pluKnee`, 1),
  }));
  return { nlms, slices: vector.slices, size: vector.size };
}

/** The places in the flat vector that are held at zero: without feedback, the weights of Δ[n−1]. */
export function unusedWeights(architecture: Architecture): number[] {
  if (hasFeedback(architecture)) return [];
  const { inputs, inputKernel } = weightLayout(architecture).nlms[1].grus[0];
  return Array.from({ length: 3 * architecture.cells }, (_, row) => inputKernel.offset + (row + 1) * inputs - 1);
}

/** One stream's state: each GRU's cells in layout order, then Δ[n−1] in the network's own scale. All zero at first. */
export function stateSize({ cells, grusPerNlm }: Architecture): number {
  return STAGES * grusPerNlm * cells + 1;
}
