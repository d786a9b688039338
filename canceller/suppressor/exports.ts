/** What the suppressor's kernels add to stream.wasm. Addresses are in bytes. */
export interface SuppressorExports {
  handoverBlock(): number;
  createSuppressor(bands: number, bandFeatures: number, globalFeatures: number, denoise: boolean): number;
  suppressorOutputs(): number;
  guessedFarEnd(): number;
  measureBands(): void;
  computeFeatures(score: number): void;
  updateGains(): void;
  gainOfBin(bin: number): number;
  applyGains(): void;
  denseLayer(out: number, kernel: number, bias: number, x: number, rows: number, inputs: number): void;
  reluLayer(values: number, count: number): void;
  sigmoidLayer(values: number, count: number): void;
  gruLayer(state: number, ofInput: number, ofState: number, cells: number): void;
  localLayer(
    logits: number,
    features: number,
    context: number,
    kernel: number,
    heads: number,
    bands: number,
    bandFeatures: number,
    local: number,
  ): void;
}
