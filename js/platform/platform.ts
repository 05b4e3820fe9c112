/** What differs between runtimes. Each build binds `#platform/NAME` to that file in node/, web/ or edge/. */
export interface Platform {
  readonly name: "node" | "web" | "edge";
  /** Throws where the runtime cannot run the kernel. */
  kernelModule(): WebAssembly.Module;
  /** Protects a buffer that several results share from being transferred away. `false` if it cannot. */
  pin?(buffer: ArrayBufferLike): boolean;
  /** Memory of its own that may hold anything, so the caller must write every byte. */
  allocateDirty(size: number): ArrayBuffer;
  readonly text: TextCalls;
}

export interface TextCalls {
  /** One character per byte. Only the characters of ASCII bytes are specified. */
  ascii(bytes: Uint8Array, start: number, end: number): string;
  /** Little-endian. A byte-order mark is an ordinary character. */
  utf16(bytes: Uint8Array, start: number, end: number): string;
  /** Puts U+FFFD for bad sequences. A byte-order mark is an ordinary character. */
  utf8(bytes: Uint8Array, start: number, end: number): string;
  /** Returns the bytes written. `bytes` must have room. Lone surrogates become U+FFFD. */
  writeUtf8(text: string, bytes: Uint8Array, start: number): number;
  toBase64(bytes: Uint8Array): string;
  /** `text` must be valid, padded base64. */
  fromBase64(text: string): Uint8Array;
}

/** Makes a function from source text, and throws where the runtime forbids that. */
export type Compile = (parameters: string[], body: string) => (...args: unknown[]) => unknown;
