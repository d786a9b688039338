/**
 * A stretch of frames, one row each. With p an output of the network and t its target, the loss is the mean over
 * frames of Σ w (p − t)², where w is `below` if p < t and `above` otherwise.
 */
export interface Frames {
  /** [frames, inputSize] */
  features: Float32Array;
  /** [frames, outputSize], as are the two weights. */
  targets: Float32Array;
  below: Float32Array;
  above: Float32Array;
}

/** Calls that have been through the streaming canceller. Each starts with the canceller and the GRUs at rest. */
export interface SceneSet {
  readonly count: number;
  /** The length of every scene. */
  readonly frames: number;
  /** Fills `into`, whose size gives the number of frames, from frame `first` of a scene. */
  read(scene: number, first: number, into: Frames): void;
}

export interface Scenes {
  train: SceneSet;
  validation: SceneSet;
  /** Identifies the data and the settings, which must not change within a run. */
  id: string;
  /** Fingerprints of the recordings behind `train`. */
  clips: string[];
  close(): void;
}
