// The kernels of ../matrices.ts, in AssemblyScript. Arguments are byte addresses of row-major matrices.

export { solveGains } from '../../canceller/gains/solve.as';
export { squaredDistance, transpose } from './interleave';
export { orthonormalize } from './orthonormalize';
export { multiply } from './product';
