import { hasFeedback, stateSize } from '../../network/architecture.js';
import type { NetworkAttrs } from '../../network/op.js';
import { STAGES } from '../../network/stages.js';
import type { tf } from '../../tf.js';
import type { Bindings, Dispatcher, Inputs } from './dispatcher.js';
import { BACKWARD, tapeFloatsPerSample, UNPACK } from './network-backward.js';
import { FORWARD, PACK } from './network-forward.js';
import { packedPlaces, packedRows, packedSources } from './network-layout.js';
import { type Constants, groupsFor } from './shader.js';

interface Plan {
  constants: Constants;
  /** The inputs, and the working memory that the forward pass leaves for the backward one. */
  bindings: Bindings;
  /** Samples from one checkpoint to the next. */
  chunk: number;
  packedFloats: number;
  /** Sequences in a workgroup. */
  teams: number;
}

/** The stages of the forward pass whose packed weights and checkpoints each dispatcher holds. */
const checkpointed = new WeakMap<Dispatcher, object>();

function plan(gpu: Dispatcher, inputs: Inputs, { architecture, hasDropout }: NetworkAttrs): Plan {
  const { cells, grusPerNlm } = architecture;
  const [samples, batch] = inputs.farEnd.shape;
  const rows = packedRows(architecture);
  // The checkpoints shrink as the chunk grows and the tape grows with it; the square root keeps both small.
  const chunk = Math.ceil(Math.sqrt(samples));
  const checkpointFloats = Math.ceil(samples / chunk) * stateSize(architecture);
  const packedFloats = rows.all * cells * 4;
  gpu.requireRoom(batch, [checkpointFloats, samples * STAGES], '"windowMs", "cells" or "grusPerNlm"');
  // Two states, the dropout mask, and two vectors for each cell in the backward pass.
  const teams = gpu.teamsPerGroup(cells, 3 * STAGES * grusPerNlm * cells + 8 * cells);
  return {
    chunk,
    teams,
    packedFloats,
    constants: {
      SAMPLES: samples,
      BATCH: batch,
      TEAMS: teams,
      CHUNK: chunk,
      CELLS: cells,
      LAYERS: grusPerNlm,
      GRUS: STAGES * grusPerNlm,
      UNITS: STAGES * grusPerNlm * cells,
      GRU_ROWS: rows.gru,
      HEADS: rows.heads,
      TRANSPOSED: rows.transposed,
      SKIPS: architecture.skips,
      INPUT_SCALE: architecture.inputScale,
      MIC_SCALE: architecture.micScale,
      FEEDBACK: hasFeedback(architecture),
      HAS_DROPOUT: hasDropout,
    },
    bindings: {
      ...inputs,
      sources: gpu.table(`sources ${cells} ${grusPerNlm}`, () => packedSources(architecture)),
      places: gpu.table(`places ${cells} ${grusPerNlm}`, () => packedPlaces(architecture)),
      packed: gpu.scratch('packed', packedFloats),
      checkpoints: gpu.scratch('checkpoints', checkpointFloats * batch),
    },
  };
}

/** Two dispatches. */
export function networkForward(gpu: Dispatcher, inputs: Inputs, attrs: NetworkAttrs): tf.TensorInfo[] {
  const { constants, bindings, packedFloats, teams } = plan(gpu, inputs, attrs);
  const [samples, batch] = inputs.farEnd.shape;
  const stages = gpu.output(samples, STAGES, batch);
  const nextState = gpu.output(...inputs.state.shape);
  gpu.run(PACK, { PACKED_FLOATS: packedFloats }, bindings, groupsFor(packedFloats));
  gpu.run(FORWARD, constants, { ...bindings, stages, nextState }, Math.ceil(batch / teams));
  checkpointed.set(gpu, stages.dataId);
  return [stages, nextState];
}

/** Two dispatches, unless another forward pass has come between. */
export function networkBackward(gpu: Dispatcher, inputs: Inputs, attrs: NetworkAttrs): tf.TensorInfo[] {
  if (checkpointed.get(gpu) !== inputs.stages.dataId) gpu.discard(networkForward(gpu, inputs, attrs));
  const { constants, bindings, chunk, teams } = plan(gpu, inputs, attrs);
  const { architecture } = attrs;
  const [weights] = inputs.weights.shape;
  const tapeFloats = (chunk + 1) * tapeFloatsPerSample(stateSize(architecture) - 1);
  const partialFloats = packedRows(architecture).transposed * architecture.cells * 4;
  const groups = Math.min(
    Math.ceil(inputs.farEnd.shape[1] / teams),
    gpu.room(teams * tapeFloats, teams * partialFloats),
  );
  const slots = groups * teams;
  const gradient = gpu.output(weights);
  const tape = gpu.scratch('tape', slots * tapeFloats);
  const partials = gpu.scratch('partials', slots * partialFloats);
  const sizes = { ...constants, SLOTS: slots, WEIGHTS: weights };
  gpu.run(BACKWARD, sizes, { ...bindings, tape, partials }, groups);
  gpu.run(UNPACK, sizes, { ...bindings, partials, gradient }, groupsFor(weights));
  return [gradient];
}
