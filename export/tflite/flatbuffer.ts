import { createHash } from 'node:crypto';
import { Builder } from 'flatbuffers';
import {
  OPERATORS,
  type Scalar,
  TENSOR_TYPES,
  type TfliteGraph,
  type TfliteOperator,
  type TfliteTensor,
} from './model.js';

/** Writes each distinct table and vector once: thousands of tensors have the same shape and scale. */
class Writer {
  readonly builder = new Builder();
  private readonly offsets = new Map<string, number>();

  /** A bare number is an offset. */
  table(...fields: (Scalar | number)[]): number {
    const { builder } = this;
    return this.once(JSON.stringify(fields), () => {
      builder.startObject(fields.length);
      for (const [slot, field] of fields.entries()) {
        if (typeof field === 'number') builder.addFieldOffset(slot, field, 0);
        else if (field && 'byte' in field) builder.addFieldInt8(slot, field.byte, -1);
        else if (field) builder.addFieldInt32(slot, field.int, -1);
      }
      return builder.endObject();
    });
  }

  vector(values: ArrayBufferView, width: number, alignment = width): number {
    const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
    return this.once(`${width} ${createHash('sha1').update(bytes).digest('hex')}`, () => {
      this.builder.startVector(width, bytes.length / width, alignment);
      for (const byte of bytes.toReversed()) this.builder.writeInt8(byte);
      return this.builder.endVector();
    });
  }

  ints(values: number[]): number {
    return this.vector(Int32Array.from(values), 4);
  }

  tables(offsets: number[]): number {
    this.builder.startVector(4, offsets.length, 4);
    for (const offset of offsets.toReversed()) this.builder.addOffset(offset);
    return this.builder.endVector();
  }

  text(value: string | undefined): number | undefined {
    return value === undefined ? value : this.builder.createSharedString(value);
  }

  private once(key: string, write: () => number): number {
    const offset = this.offsets.get(key) ?? write();
    this.offsets.set(key, offset);
    return offset;
  }
}

/** The place of a value in a list, to which it is added if it is new. */
function numbering<T>(): { list: T[]; indexOf(value: T): number } {
  const [list, indices] = [[] as T[], new Map<T, number>()];
  return {
    list,
    indexOf(value) {
      if (!indices.has(value)) indices.set(value, list.push(value) - 1);
      return indices.get(value) as number;
    },
  };
}

/** The bytes of a `.tflite` file. The first subgraph has the signature `serving_default`. */
export function encodeTflite(graphs: TfliteGraph[]): Uint8Array {
  const out = new Writer();
  const [buffers, codes] = [numbering<number>(), numbering<number>()];
  // Buffer 0 is empty by convention, and stands for "no data".
  buffers.indexOf(out.table());

  const tensorTable = ({ name, type, shape, scales, zeroPoint = 0, data }: TfliteTensor): number => {
    const zeroPoints = new BigInt64Array(scales?.length ?? 0).fill(BigInt(zeroPoint));
    return out.table(
      out.ints(shape),
      { byte: TENSOR_TYPES[type] },
      data && { int: buffers.indexOf(out.table(out.vector(data, 1, 16))) },
      out.text(name),
      scales && out.table(undefined, undefined, out.vector(Float32Array.from(scales), 4), out.vector(zeroPoints, 8)),
    );
  };
  const codeOf = ({ name, inputs, outputs }: TfliteOperator): number => {
    const [code, , int8 = 1, int16 = 1] = OPERATORS[name];
    const types = [inputs.at(name === 'SPLIT' ? 1 : 0)?.type, outputs[0].type];
    const version = types.includes('int16') ? int16 : types.includes('int8') ? int8 : 1;
    return codes.indexOf(out.table({ byte: code }, undefined, { int: version }, { int: code }));
  };

  const subgraphs = graphs.map(({ inputs, outputs, operators }) => {
    const [tensors, constants] = [numbering<TfliteTensor>(), new Map<number, TfliteTensor>()];
    const indexOf = (tensor: TfliteTensor): number => {
      if (!tensor.data) return tensors.indexOf(tensor);
      const table = tensorTable(tensor);
      if (!constants.has(table)) constants.set(table, tensor);
      return tensors.indexOf(constants.get(table) as TfliteTensor);
    };
    const indices = (list: TfliteTensor[]): number => out.ints(list.map(indexOf));
    const [inputIndices, outputIndices] = [indices(inputs), indices(outputs)];
    const operatorTables = operators.map((op) => {
      const union = OPERATORS[op.name][1];
      const options = union ? [{ byte: union }, out.table(...(op.options ?? []))] : [];
      return out.table({ int: codeOf(op) }, indices(op.inputs), indices(op.outputs), ...options);
    });
    const table = out.table(
      out.tables(tensors.list.map(tensorTable)),
      inputIndices,
      outputIndices,
      out.tables(operatorTables),
    );
    return { table, indexOf };
  });

  const named = (list: TfliteTensor[]): number =>
    out.tables(list.map((tensor) => out.table(out.text(tensor.name), { int: subgraphs[0].indexOf(tensor) })));
  const signature = out.table(named(graphs[0].inputs), named(graphs[0].outputs), out.text('serving_default'));
  const model = out.table(
    { int: 3 },
    out.tables(codes.list),
    out.tables(subgraphs.map(({ table }) => table)),
    out.text('nlaec'),
    out.tables(buffers.list),
    undefined,
    undefined,
    out.tables([signature]),
  );
  out.builder.finish(model, 'TFL3');
  return out.builder.asUint8Array();
}
