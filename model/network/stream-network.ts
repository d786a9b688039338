/** The distortion model as one stream sees it: float or integer, on any kernel. */
export interface StreamNetwork {
  /**
   * Runs `n = farEnd.length` samples of aligned far end and mic. Writes stage `s` (I, H, Δ, xNL), in the far end's
   * scale, to `stages[s * n + i]`.
   */
  process(farEnd: Float32Array, mic: Float32Array, stages: Float32Array): void;
  reset(): void;
}
