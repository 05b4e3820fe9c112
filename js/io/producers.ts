import { files } from "#platform/files";
import { DecodeError, usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import { MiB } from "../model/limits.js";
import type { Producer } from "../platform/sources.js";

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

function hasMethod(value: unknown, name: PropertyKey): boolean {
  return typeof (value as Record<PropertyKey, unknown> | null | undefined)?.[name] === "function";
}

/** Goes by tags, so that values from another realm count. */
function asBytes(value: unknown): Uint8Array | undefined {
  if (value instanceof Uint8Array) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return tagOf(value).endsWith("ArrayBuffer") ? new Uint8Array(value as ArrayBuffer) : undefined;
}

function chunkOf({ done, value }: { done?: boolean; value?: unknown }): Uint8Array | undefined {
  const bytes = done ? undefined : asBytes(value);
  if (done || bytes) return bytes;
  const hint = typeof value === "string" ? "; open the stream without a text encoding" : "";
  throw new DecodeError("WRONG_INPUT", `expected chunks of bytes, found ${describeValue(value)}${hint}`);
}

/** Chunks of anything that can be read at a position. */
function slices(size: number, slice: (start: number) => Uint8Array | Promise<Uint8Array>): Producer {
  let position = 0;
  return {
    size,
    async next() {
      const chunk = position < size ? await slice(position) : undefined;
      position += chunk?.length ?? 0;
      return chunk?.length ? chunk : undefined;
    },
    seek(to) {
      position = to;
    },
    close: () => undefined,
  };
}

function fromBytes(bytes: Uint8Array): Producer {
  return slices(bytes.length, (start) => bytes.subarray(start));
}

function fromBlob(blob: Blob): Producer {
  return slices(
    blob.size,
    async (start) => new Uint8Array(await blob.slice(start, start + MiB).arrayBuffer()),
  );
}

function fromStream(stream: ReadableStream<unknown>): Producer {
  if (stream.locked) throw usageError("the stream is locked: something else is reading it or has read it");
  const reader = stream.getReader();
  return {
    next: () => reader.read().then(chunkOf),
    close() {
      // Not awaited: one branch of a tee, such as a cloned Response, settles only when the other is cancelled.
      reader.cancel().catch(() => {});
      reader.releaseLock();
      return undefined;
    },
  };
}

function fromResponse(response: Response): Producer {
  if (response.bodyUsed) throw usageError("the body of this Response has been read already");
  const producer = response.body ? producerOfChunks(response.body) : fromBytes(new Uint8Array(0));
  // A Request has a body too, and no status.
  if (response.ok !== false) return producer;
  producer.close(false);
  const status = `${response.status} ${response.statusText}`.trim();
  throw new DecodeError("WRONG_INPUT", `expected a successful response, found HTTP status ${status}`);
}

interface NodeStream {
  on(event: "error", listener: () => void): unknown;
  destroy(): unknown;
}

/** Ends an iteration early. A generator that is waiting hears of it only later, so that is not awaited. */
export function iterationCloser(
  iterable: object,
  iterator: Iterator<unknown> | AsyncIterator<unknown>,
): Producer["close"] {
  const stream =
    hasMethod(iterable, "destroy") && hasMethod(iterable, "on") ? (iterable as NodeStream) : undefined;
  // An error before the first read would end the process. The iterator reports it.
  stream?.on("error", () => {});
  return (isWaiting) => {
    stream?.destroy();
    const closing = (async () => iterator.return?.())().catch(() => {});
    return isWaiting ? undefined : closing;
  };
}

function producerOfChunks(source: object): Producer {
  if (hasMethod(source, "getReader")) return fromStream(source as ReadableStream<unknown>);
  if (hasMethod(source, Symbol.asyncIterator)) {
    const iterator = (source as AsyncIterable<unknown>)[Symbol.asyncIterator]();
    return { next: async () => chunkOf(await iterator.next()), close: iterationCloser(source, iterator) };
  }
  if (hasMethod(source, Symbol.iterator)) {
    const iterator = (source as Iterable<unknown>)[Symbol.iterator]();
    return { next: () => chunkOf(iterator.next()), close: iterationCloser(source, iterator) };
  }
  throw usageError(
    `a source is a path, Uint8Array, Blob, Response, ReadableStream or async iterable of bytes, not ${describeValue(source)}`,
  );
}

export function isPath(source: unknown): source is string | URL {
  return typeof source === "string" || tagOf(source) === "URL";
}

/** No system has a longer path. */
const LONGEST_PATH = 32_767;

/** No path has a NUL. An Avro file starts with "Obj" and the byte 1, which is "T2JqA" in base64. */
function isContent(text: string): boolean {
  return (
    text.length > LONGEST_PATH ||
    text.includes("\0") ||
    text.startsWith("Obj\x01") ||
    /^T2JqA[\w+/=-]{40,}$/.test(text)
  );
}

export function producerOf(source: unknown): Producer | Promise<Producer> {
  if (typeof source === "string" && isContent(source)) {
    throw usageError(
      `a string is taken as a path, but ${describeValue(source)} looks like a file's content; pass its bytes as a Uint8Array, decoding base64 first`,
    );
  }
  if (isPath(source)) {
    const [, scheme = "file"] = /^([a-z][a-z\d+.-]+):\/\//i.exec(String(source)) ?? [];
    if (scheme === "file") return files.open(source);
    throw usageError(`a URL with ${scheme}: is not a path; pass the Response, as in open(await fetch(url))`);
  }
  const bytes = asBytes(source);
  if (bytes) return fromBytes(bytes);
  if (!hasMethod(source, "arrayBuffer")) return producerOfChunks(source as object);
  return hasMethod(source, "slice") ? fromBlob(source as Blob) : fromResponse(source as Response);
}
