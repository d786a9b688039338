// AssemblyScript reads this file too, so it imports nothing.

/** The network's four nonlinear modules, whose outputs are I, H, Δ and xNL. */
export const STAGES = 4;
