import { MathBackendCPU } from '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
// In Node, it is the layers package that registers the gradients of the core ops.
import '@tensorflow/tfjs-layers';

// The CPU backend prints an advertisement the first time it is used, and library code must not print.
Object.defineProperty(MathBackendCPU.prototype, 'firstUse', { configurable: true, get: () => false, set: () => {} });

export { tf };
