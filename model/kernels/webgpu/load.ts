import { release } from 'node:os';
import { InputError } from '../../../support/error.js';

/** The `webgpu` package is not installed: nobody has asked for a GPU, so `auto` says nothing. */
export class NoDawnError extends InputError {}

/** By Darwin's version, the newest `webgpu` of those that we looked into whose binary is built for that macOS. */
function macRemedy(darwin: number): string | undefined {
  const needs = 'Version 0.6 needs macOS 26';
  if (darwin >= 25) return undefined;
  if (darwin === 24) return `${needs}. On macOS 15, run "npm install webgpu@0.4.0"`;
  if (darwin === 23 || (darwin === 22 && process.arch === 'x64'))
    return `${needs}. Here, run "npm install webgpu@0.3.0"`;
  return `${needs}, and we know of no version for this one. Update macOS`;
}

function linuxRemedy(message: string): string | undefined {
  if (!/GLIBC|ld-linux|libstdc\+\+|symbol not found/.test(message)) return undefined;
  return (
    "Version 0.6.2 needs glibc 2.34 and GCC 12's libstdc++, and some older ones need glibc 2.38. " +
    'Run "npm install webgpu@0.6.2" on Ubuntu 22.04, Debian 12 or later, in a container if need be'
  );
}

function remedyFor(code: string | undefined, message: string): string | undefined {
  if (code === 'ERR_DLOPEN_FAILED') {
    return process.platform === 'darwin' ? macRemedy(Number.parseInt(release(), 10)) : linuxRemedy(message);
  }
  if (!message.includes('dawn.node')) return undefined;
  return `It has no binary for ${process.platform} on ${process.arch}. Use another machine`;
}

/** Turns a failed import of one of the backend's packages into its cause and a remedy. */
export function explainImport(name: string): (error: Error) => never {
  return (error) => {
    const { code, message } = (error.cause ?? error) as NodeJS.ErrnoException;
    if (code === 'ERR_MODULE_NOT_FOUND' && message.includes(`'${name}'`)) {
      throw new (name === 'webgpu' ? NoDawnError : InputError)(
        `The webgpu backend needs the package ${name}. ` +
          'Run "npm install webgpu @tensorflow/tfjs-backend-webgpu", or train on the CPU.',
      );
    }
    const remedy = remedyFor(code, message) ?? `Run "npm install ${name}" again`;
    throw new InputError(
      `The package ${name} is installed but does not load (${message.split('\n')[0]}). ${remedy}, or train on the CPU.`,
    );
  };
}
