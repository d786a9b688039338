/** A 32-bit integer as it is, and any other number in single precision. */
export const cNumber = (value: number): string =>
  Number.isInteger(value) && Math.abs(value) <= 2 ** 31
    ? String(value)
    : `${Number(value.toPrecision(9)).toExponential()}f`;

/** The definition of a C array, such as `const int8_t name[2] = {1, 2};`. */
export function cArray(declaration: string, values: ArrayLike<number>, perLine = 16): string {
  const texts = Array.from(values, cNumber);
  const lines = Array.from({ length: Math.ceil(values.length / perLine) }, (_, line) =>
    texts.slice(line * perLine, (line + 1) * perLine).join(', '),
  );
  return `${declaration}[${values.length}] = {\n  ${lines.join(',\n  ')}\n};`;
}
