/** AssemblyScript's name for a float, so that TypeScript can share the kernels' constants. */
type f32 = number;
