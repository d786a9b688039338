import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

type Attributes = Record<string, object>;

/** A TensorFlow.js graph model under construction. Tensors are known by their names; a size of -1 is left open. */
export class TfjsGraph {
  private readonly nodes: object[] = [];
  private readonly specs: object[] = [];
  private readonly bytes: Uint8Array[] = [];
  private readonly signature: Record<'inputs' | 'outputs', Record<string, object>> = { inputs: {}, outputs: {} };

  node(op: string, input: string[], attr: Attributes = {}, name = `n${this.nodes.length}`): string {
    this.nodes.push({ name, op, input, attr });
    return name;
  }

  constant(values: Float32Array | Int32Array, shape: number[], name = `n${this.nodes.length}`): string {
    const dtype = values instanceof Int32Array ? 'int32' : 'float32';
    this.specs.push({ name, shape, dtype });
    this.bytes.push(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    return this.node('Const', [], { dtype: { type: dtype === 'int32' ? 'DT_INT32' : 'DT_FLOAT' } }, name);
  }

  integers(values: number[], shape: number[] = [values.length]): string {
    return this.constant(Int32Array.from(values), shape);
  }

  input(name: string, shape: number[]): string {
    const attributes = { dtype: { type: 'DT_FLOAT' }, shape: { shape: this.declare('inputs', name, shape) } };
    return this.node('Placeholder', [], attributes, name);
  }

  output(name: string, x: string, shape: number[]): void {
    this.declare('outputs', name, shape);
    this.node('Reshape', [x, this.integers(shape)], {}, name);
  }

  concat(parts: string[], axis: string): string {
    return this.node('ConcatV2', [...parts, axis], { N: { i: String(parts.length) } });
  }

  /** x kernel + bias */
  dense(x: string, kernel: string, bias: string): string {
    const fused_ops = { list: { s: [Buffer.from('BiasAdd').toString('base64')] } };
    return this.node('_FusedMatMul', [x, kernel, bias], { num_args: { i: '1' }, fused_ops });
  }

  async write(folder: string, file: string, weightsFile: string): Promise<void> {
    const json = JSON.stringify({
      format: 'graph-model',
      generatedBy: 'nlaec',
      signature: this.signature,
      modelTopology: { node: this.nodes, library: {}, versions: { producer: 1 } },
      weightsManifest: [{ paths: [weightsFile], weights: this.specs }],
    });
    await writeFile(join(folder, file), json);
    await writeFile(join(folder, weightsFile), Buffer.concat(this.bytes));
  }

  private declare(side: 'inputs' | 'outputs', name: string, shape: number[]): object {
    const tensorShape = { dim: shape.map((size) => ({ size: String(size) })) };
    this.signature[side][name] = { name, dtype: 'DT_FLOAT', tensorShape };
    return tensorShape;
  }
}
