export { Canceller, type CancellerOptions, type CancellerStatus } from './canceller/canceller.js';
export { cancelRecording, type EchoCanceller } from './canceller/echo-canceller.js';
export { type EvaluateOptions, evaluate } from './evaluate/evaluate.js';
export type { Evaluation } from './evaluate/evaluation.js';
export { type ExportOptions, exportCheckpoint } from './export/export-checkpoint.js';
export { type QuantizeOptions, type QuantizeResult, quantize } from './export/quantize/quantize.js';
export type { TrainConfig } from './train/config.js';
export { type TrainOptions, type TrainResult, train } from './train/train.js';
