import { z } from 'zod';
import { type GruLayout, type Slice, SliceAllocator } from '../slices.js';

/** Features lie in ±this, so that a step of 1/32 stores each in a signed byte, for the cache and for int8 alike. */
export const FEATURE_LIMIT = 127 / 32;
/** The network runs once for this many hops: every 8 ms. */
export const HOPS_PER_FRAME = 2;
/** A band has two gains: the first keeps the talker and the room's background, the second the talker alone. */
export const HEADS = 2;

// Aborting keeps later checks from laying out a network of absurd size.
const width = (most: number): z.ZodInt => z.int().min(4).max(most, { abort: true }).multipleOf(4);

// Marked pure, so that the browser's bundles, which need only the layout, leave out zod.
export const suppressorArchitectureSchema = /* @__PURE__ */ (() =>
  z.strictObject({
    bands: z.literal([16, 32]),
    /** The network sees the first so many of the features that the canceller offers for each band, and for the frame. */
    bandFeatures: z.int().min(1).max(12, { abort: true }),
    globalFeatures: width(8),
    /** The width of the input layer. */
    dense: width(256),
    cells: width(256),
    grus: z.int().min(1).max(4, { abort: true }),
    /** The width of the layer that all bands share. */
    local: width(64),
  }))();
export type SuppressorArchitecture = z.infer<typeof suppressorArchitectureSchema>;

export const SUPPRESSOR_ARCHITECTURES = {
  suppressor: { bands: 32, bandFeatures: 12, globalFeatures: 8, dense: 64, cells: 64, grus: 2, local: 16 },
  'suppressor-small': { bands: 16, bandFeatures: 7, globalFeatures: 4, dense: 16, cells: 24, grus: 1, local: 8 },
} as const satisfies Record<string, SuppressorArchitecture>;

/** One frame's input: [bands, bandFeatures], then the global features. */
export const inputSize = ({ bands, bandFeatures, globalFeatures }: SuppressorArchitecture): number =>
  bands * bandFeatures + globalFeatures;

/** One frame's output, all from 0 to 1: the cube roots of the gains, [bands, HEADS], then the near-end probability. */
export const outputSize = ({ bands }: SuppressorArchitecture): number => bands * HEADS + 1;

/** One stream's state: each GRU's cells in order, all zero at first. */
export const suppressorStateSize = ({ grus, cells }: SuppressorArchitecture): number => grus * cells;

/**
 * With x a frame's input and f[b] band b's features within it:
 *
 *     h = GRUs(relu(inputKernel x + inputBias))
 *     u[b] = relu(localKernel f[b] + contextKernel h + contextBias)
 *     output = σ(outputKernel h + outputBias + (headKernel u[0], …, headKernel u[bands − 1], 0))
 *
 * The GRUs judge the scene. The layer u, whose weights all bands share, lets a band's own levels reach its gains
 * without taking up cells.
 */
export interface SuppressorLayout {
  /** [dense, inputSize] */
  inputKernel: Slice;
  inputBias: Slice;
  grus: GruLayout[];
  /** [local, cells] */
  contextKernel: Slice;
  contextBias: Slice;
  /** [local, bandFeatures] */
  localKernel: Slice;
  /** [HEADS, local] */
  headKernel: Slice;
  /** [outputSize, cells] */
  outputKernel: Slice;
  outputBias: Slice;
  /** Every slice, in storage order. */
  slices: Slice[];
  size: number;
}

/** Where each weight lives in the one flat vector that checkpoints, kernels and the optimizer share. */
export function suppressorLayout(architecture: SuppressorArchitecture): SuppressorLayout {
  const { bandFeatures, dense, cells, grus, local } = architecture;
  const vector = new SliceAllocator();
  const layers = {
    inputKernel: vector.take('inputKernel', dense, inputSize(architecture)),
    inputBias: vector.take('inputBias', dense),
    grus: Array.from({ length: grus }, (_, layer) => vector.takeGru(`gru${layer}`, layer === 0 ? dense : cells, cells)),
    contextKernel: vector.take('contextKernel', local, cells),
    contextBias: vector.take('contextBias', local),
    localKernel: vector.take('localKernel', local, bandFeatures),
    headKernel: vector.take('headKernel', HEADS, local),
    outputKernel: vector.take('outputKernel', outputSize(architecture), cells),
    outputBias: vector.take('outputBias', outputSize(architecture)),
  };
  return { ...layers, slices: vector.slices, size: vector.size };
}
