import { instantiateSync } from "@assemblyscript/loader";
import { platform } from "#platform/core";
import { VarlaneError } from "../../model/errors.js";
import { MiB } from "../../model/limits.js";
import { Address, Register, type Sink, type Status } from "./ops.js";

/** The functions of assembly/index.ts. Every address is a number. */
export interface KernelExports {
  memory: WebAssembly.Memory;
  resetHeap(top: number): void;
  allocate(size: number): number;
  openBuffers(first: number, last: number): void;
  growBuffers(first: number, last: number, factor: number): void;
  finishBuffers(first: number, last: number): void;
  run(sink: Sink, body: number, segments: number, count: number): Status;
  int64sToDoubles(start: number, count: number): number;
  encodeWholeDoubles(
    start: number,
    end: number,
    lowest: number,
    highest: number,
    shift: number,
    out: number,
  ): number;
  isUtf8(start: number, end: number): number;
}

/** WASM memory never shrinks, so an instance that has grown past this is dropped after its job. */
const MAX_KEPT_BYTES = (platform.name === "edge" ? 8 : 48) * MiB;

/** One instance, with views of its memory that are renewed when it grows. */
export class Kernel {
  readonly exports: KernelExports;
  bytes!: Uint8Array;
  words!: Int32Array;
  view!: DataView;
  registers!: Float64Array;
  /** The program that lies at `Address.Program`, and where it ends. */
  resident: object | undefined = undefined;
  programEnd: number = Address.Program;
  hasPowersOfTen = false;

  constructor(module: WebAssembly.Module) {
    this.exports = instantiateSync(module, {}).instance.exports as unknown as KernelExports;
    this.makeViews();
  }

  private makeViews(): void {
    const { buffer } = this.exports.memory;
    this.bytes = new Uint8Array(buffer);
    this.words = new Int32Array(buffer);
    this.view = new DataView(buffer);
    this.registers = new Float64Array(buffer, Address.Registers, Register.Count);
  }

  /** Call after anything that may have grown the memory, which empties the old views. */
  refresh(): void {
    if (this.bytes.length === 0) this.makeViews();
  }

  /** Frees all that earlier jobs allocated. */
  resetHeap(): void {
    this.exports.resetHeap(this.programEnd);
  }

  allocate(size: number): number {
    if (size >= 2 ** 31) throw new WebAssembly.RuntimeError("the kernel's memory cannot hold this");
    const address = this.exports.allocate(size);
    this.refresh();
    return address;
  }

  /** A copy of some of the memory, on an `ArrayBuffer` of its own. */
  copyOut(start: number, end: number): Uint8Array {
    const copy = new Uint8Array(platform.allocateDirty(end - start));
    copy.set(this.bytes.subarray(start, end));
    return copy;
  }

  /** Allocates a copy of `input`, and returns its address. */
  copyIn(input: Uint8Array): number {
    const address = this.allocate(input.length);
    if (input.length > 0) this.bytes.set(input, address);
    return address;
  }
}

let module: WebAssembly.Module | undefined;
let failure: string | undefined;
let idle: Kernel | undefined;

/** How jobs on the kernel ended. Tests read it to tell the kernel's results from the fallback's. */
export const kernelCounts = { finished: 0, refused: 0, trapped: 0 };

/** Why the kernel cannot run here, or `undefined` if it can. The first call loads it. */
export function kernelFailure(): string | undefined {
  if (module === undefined && failure === undefined) {
    try {
      if (typeof WebAssembly === "undefined") throw new Error("this runtime has no WebAssembly");
      const loaded = platform.kernelModule();
      idle = new Kernel(loaded);
      module = loaded;
    } catch (error) {
      failure = error instanceof Error ? error.message : String(error);
    }
  }
  return failure;
}

/** Loading the kernel takes about as long as JS needs for this many bytes of rows, when both are cold. */
const LOADING_WORTH_BYTES = 128 * 1024;
let bytesBeforeLoading = 0;

/** For jobs that JS does nearly as fast: says no until the program has read enough to repay loading. */
export function repaysLoading(bytes: number): boolean {
  if (module !== undefined) return true;
  bytesBeforeLoading += bytes;
  return bytesBeforeLoading > LOADING_WORTH_BYTES;
}

/** Whether a job should try the kernel. `worthIt` says that it would beat JS there. */
export function usesKernel(engine: "auto" | "js" | "wasm", worthIt: boolean): boolean {
  if (engine === "js" || (engine === "auto" && !worthIt)) return false;
  if (kernelFailure() === undefined) return true;
  if (engine === "auto") return false;
  throw new VarlaneError(
    "KERNEL_UNAVAILABLE",
    `the WASM kernel cannot load (${failure}); use engine: "auto" or "js"`,
  );
}

/**
 * Lends the kernel to one synchronous job, after `usesKernel` has said yes. The job returns `undefined`
 * to leave the work to JS, and a trap (memory or stack ran out) counts as the same. A job started inside
 * another, by a user's converter, gets an instance of its own.
 */
export function withKernel<Result>(job: (kernel: Kernel) => Result | undefined): Result | undefined {
  let kernel = idle;
  idle = undefined;
  try {
    kernel ??= new Kernel(module as WebAssembly.Module);
    kernel.resetHeap();
    const result = job(kernel);
    kernelCounts[result === undefined ? "refused" : "finished"]++;
    kernel.refresh();
    if (kernel.bytes.length <= MAX_KEPT_BYTES) idle = kernel;
    return result;
  } catch (error) {
    if (!(error instanceof WebAssembly.RuntimeError || error instanceof RangeError)) throw error;
    kernelCounts.trapped++;
    return undefined;
  }
}
