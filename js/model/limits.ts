import { platform } from "#platform/core";
import { LimitError, type Place, usageError } from "./errors.js";

export interface Limits {
  /** Nesting of values and of schemas. Default 256. */
  depth: number;
  /** One message, or one block after decompression. Default 256 MiB; 32 MiB in the edge build. */
  messageBytes: number;
  /** An estimate of what one call or batch builds. Default 1 GiB; 64 MiB in the edge build. */
  buildBytes: number;
  /** Items that take no bytes (nulls, empty records), per message or block. Default 2^20. */
  emptyItems: number;
  /** Schema text, or a file's header. Default 16 MiB. */
  schemaBytes: number;
  /** One RPC frame. Default 16 MiB. */
  frameBytes: number;
  /** RPC calls at once, per connection. Default 1,024. */
  concurrentCalls: number;
  /** Bytes buffered, per RPC connection. Default 64 MiB. */
  bufferedBytes: number;
}

export type LimitName = keyof Limits;

export const MiB = 2 ** 20;

const DEFAULT_LIMITS: Limits = {
  depth: 256,
  messageBytes: (platform.name === "edge" ? 32 : 256) * MiB,
  buildBytes: (platform.name === "edge" ? 64 : 1024) * MiB,
  emptyItems: 2 ** 20,
  schemaBytes: 16 * MiB,
  frameBytes: 16 * MiB,
  concurrentCalls: 1024,
  bufferedBytes: 64 * MiB,
};

const SUBJECTS: Record<LimitName, string> = {
  depth: "the nesting depth",
  messageBytes: "the size of a message or block",
  buildBytes: "the memory that this call or batch would build",
  emptyItems: "the number of items that take no bytes",
  schemaBytes: "the size of a schema or header",
  frameBytes: "the size of a frame",
  concurrentCalls: "the number of calls at once",
  bufferedBytes: "the number of bytes buffered",
};

export function resolveLimits(given?: Partial<Limits>): Limits {
  if (given === undefined) return DEFAULT_LIMITS;
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of Object.entries(given ?? {})) {
    if (!Object.hasOwn(DEFAULT_LIMITS, name)) {
      throw usageError(`there is no limit ${JSON.stringify(name)}: use ${Object.keys(SUBJECTS).join(", ")}`);
    }
    if (value === undefined) continue;
    if (typeof value !== "number" || !(value >= 0))
      throw usageError(`limits.${name} must be a number from 0 up`);
    limits[name as LimitName] = Math.floor(value);
  }
  return limits;
}

export function limitReason(name: LimitName, limits: Limits): string {
  return `${SUBJECTS[name]} is over the limit of ${limits[name]}; raise limits.${name} to allow it`;
}

export function limitError(name: LimitName, limits: Limits, place?: Place): LimitError {
  return new LimitError(name, limitReason(name, limits), place);
}

export function isStackOverflow(error: unknown): boolean {
  return error instanceof Error && /call stack|too much recursion/i.test(error.message);
}

export function stackOverflowError(place?: Place): LimitError {
  const reason = "the nesting depth is more than this runtime's stack holds, whatever limits.depth allows";
  return new LimitError("depth", reason, place);
}

/** Runs a recursive walk over a schema, whose chains of named types no parser's depth check sees. */
export function guardStack<T>(walk: () => T): T {
  try {
    return walk();
  } catch (error) {
    throw isStackOverflow(error) ? stackOverflowError() : error;
  }
}
