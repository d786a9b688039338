import type { WebGPUBackend } from '@tensorflow/tfjs-backend-webgpu';
import { InputError } from '../../../support/error.js';
import type { tf } from '../../tf.js';
import type { Constants, Shader } from './shader.js';

export type Inputs = Record<string, tf.TensorInfo>;
export type Bindings = Record<string, GPUBuffer | tf.TensorInfo>;

const FLOAT_BYTES = 4;

/** Runs our shaders on tfjs's tensors. tfjs's own way of running one allows it a single output. */
export class Dispatcher {
  private readonly pipelines = new Map<Shader, Map<string, GPUComputePipeline>>();
  private readonly buffers = new Map<string, GPUBuffer>();

  /** `subgroupSize` is how many invocations the GPU runs in lockstep: a warp's 32, or a wavefront's 64. */
  constructor(
    private readonly backend: WebGPUBackend,
    private readonly subgroupSize = 64,
  ) {}

  /** How many teams of so many invocations, each with so many floats of workgroup memory, share a workgroup. */
  teamsPerGroup(invocations: number, floats: number): number {
    const filling = Math.max(32, Math.min(64, this.subgroupSize)) / invocations;
    const fitting = this.backend.device.limits.maxComputeWorkgroupStorageSize / FLOAT_BYTES / floats;
    return Math.floor(Math.min(filling, fitting));
  }

  /** The floats that one binding can hold. */
  get capacity(): number {
    return this.backend.device.limits.maxStorageBufferBindingSize / FLOAT_BYTES;
  }

  /** How many things of these sizes, in floats, fit when each size has a binding to itself. */
  room(...floats: number[]): number {
    return Math.floor(this.capacity / Math.max(...floats));
  }

  /** `settings` names what else makes a sequence smaller. */
  requireRoom(batch: number, floatsPerSequence: number[], settings: string): void {
    const most = this.room(...floatsPerSequence);
    if (batch <= most) return;
    throw new InputError(
      `A batch of ${batch} sequences does not fit this GPU's ${(this.capacity * FLOAT_BYTES) / 2 ** 20} MiB buffers. ` +
        `Set "batchSize" to at most ${most} for each GPU, or lower ${settings}.`,
    );
  }

  output(...shape: number[]): tf.TensorInfo {
    return this.backend.makeTensorInfo(shape, 'float32');
  }

  discard(outputs: tf.TensorInfo[]): void {
    for (const { dataId } of outputs) this.backend.disposeData(dataId);
  }

  /** Working memory, which keeps its contents until more is asked for under the same name. */
  scratch(name: string, floats: number): GPUBuffer {
    const old = this.buffers.get(name);
    if (old && old.size >= floats * FLOAT_BYTES) return old;
    old?.destroy();
    const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST;
    const buffer = this.backend.device.createBuffer({ size: floats * FLOAT_BYTES, usage });
    this.buffers.set(name, buffer);
    return buffer;
  }

  /** Constant data, made and uploaded the first time that it is named. */
  table(name: string, make: () => Float32Array<ArrayBuffer> | Int32Array<ArrayBuffer>): GPUBuffer {
    const known = this.buffers.get(name);
    if (known) return known;
    const values = make();
    const buffer = this.scratch(name, values.length);
    this.backend.queue.writeBuffer(buffer, 0, values);
    return buffer;
  }

  /** One dispatch. `bindings` may hold more than the shader names. */
  run(shader: Shader, constants: Constants, bindings: Bindings, ...workgroups: [x: number, y?: number]): void {
    const { backend } = this;
    const pipeline = this.pipeline(shader, constants);
    const entries = Object.keys({ ...shader.reads, ...shader.writes }).map((name, binding) => ({
      binding,
      resource: { buffer: this.bufferOf(bindings[name]) },
    }));
    // What tfjs has recorded so far, uploads included, has to reach the queue first.
    backend.ensureCommandEncoderReady();
    backend.endComputePassEncoder();
    backend.submitQueue();

    const encoder = backend.device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, backend.device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.dispatchWorkgroups(...workgroups);
    pass.end();
    backend.queue.submit([encoder.finish()]);
  }

  private bufferOf(binding: GPUBuffer | tf.TensorInfo): GPUBuffer {
    if (!('dataId' in binding)) return binding;
    this.backend.uploadToGPU(binding.dataId);
    return this.backend.tensorMap.get(binding.dataId).resource as GPUBuffer;
  }

  private pipeline(shader: Shader, constants: Constants): GPUComputePipeline {
    const header = Object.entries(constants)
      .map(([name, value]) => `const ${name} = ${value};`)
      .join('\n');
    const variants = this.pipelines.get(shader) ?? new Map<string, GPUComputePipeline>();
    const pipeline = variants.get(header) ?? this.compile(shader, header);
    this.pipelines.set(shader, variants.set(header, pipeline));
    return pipeline;
  }

  private compile({ reads, writes, code }: Shader, header: string): GPUComputePipeline {
    const { device } = this.backend;
    const arrays = Object.entries({ ...reads, ...writes });
    const declarations = arrays.map(
      ([name, element], binding) =>
        `@group(0) @binding(${binding}) var<storage, ${name in writes ? 'read_write' : 'read'}> ${name}: array<${element}>;`,
    );
    const entries = arrays.map(
      ([name], binding): GPUBindGroupLayoutEntry => ({
        binding,
        visibility: GPUShaderStage.COMPUTE,
        buffer: { type: name in writes ? 'storage' : 'read-only-storage' },
      }),
    );
    return device.createComputePipeline({
      layout: device.createPipelineLayout({ bindGroupLayouts: [device.createBindGroupLayout({ entries })] }),
      compute: { module: device.createShaderModule({ code: [header, ...declarations, code].join('\n') }) },
    });
  }
}
