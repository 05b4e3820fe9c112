import { DecodeError, type EncodeError, LimitError, type Place } from "./errors.js";
import { isStackOverflow, type LimitName, type Limits, limitReason, stackOverflowError } from "./limits.js";

/**
 * What engines throw among themselves. It is no `Error`, since trying a union's branches must not pay
 * for stack traces. The path grows as it passes outwards, and `publicError` ends its trip.
 */
export class Fault {
  path = "";
  limit: LimitName | undefined = undefined;
  cause: unknown = undefined;

  constructor(
    readonly code: string,
    readonly reason: string,
    public offset?: number,
  ) {}
}

export function limitFault(name: LimitName, limits: Limits, offset?: number): Fault {
  const fault = new Fault("LIMIT_EXCEEDED", limitReason(name, limits), offset);
  fault.limit = name;
  return fault;
}

export function wrongType(expected: string, value: unknown): Fault {
  return new Fault("WRONG_TYPE", `expected ${expected}, found ${describeValue(value)}`);
}

export function outOfRange(expected: string, value: unknown, offset?: number): Fault {
  return new Fault("OUT_OF_RANGE", `expected ${expected}, found ${describeValue(value)}`, offset);
}

function within(error: unknown, step: string): unknown {
  if (!(error instanceof Fault)) return error;
  // A copy, because the union writer remembers faults and may throw one again.
  return Object.assign(new Fault(error.code, error.reason), error, { path: step + error.path });
}

export function inField(error: unknown, name: string): unknown {
  return within(error, /^[\p{L}_$][\p{L}\p{N}_$-]*$/u.test(name) ? `.${name}` : `[${quote(name)}]`);
}

/** `key` is a list's index or a map's key. */
export function inItem(error: unknown, key: unknown): unknown {
  return within(error, `[${typeof key === "bigint" ? key : describeValue(key)}]`);
}

/** Turns what an engine threw into what the caller gets. */
export function publicError(
  error: unknown,
  Kind: typeof DecodeError | typeof EncodeError = DecodeError,
  where: Place = {},
): unknown {
  if (isStackOverflow(error)) return stackOverflowError(where);
  if (!(error instanceof Fault)) return error;
  const place = { path: error.path.replace(/^\./, ""), offset: error.offset, cause: error.cause, ...where };
  return error.limit
    ? new LimitError(error.limit, error.reason, place)
    : new Kind(error.code, error.reason, place);
}

const QUOTED_CHARACTERS = 60;

/** Text from data or a schema, made short and safe for a message. */
export function quote(text: string): string {
  const short = text.length > QUOTED_CHARACTERS ? `${text.slice(0, QUOTED_CHARACTERS)}…` : text;
  return JSON.stringify(short).replace(
    /[\x7f-\xa0\u2000-\u200f\u2028-\u202f\u2060-\u2069\ufeff]/g,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function describeValue(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function" || typeof value === "symbol") return `a ${typeof value}`;
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (value instanceof Uint8Array) return `${value.length} bytes`;
  if (value instanceof Date)
    return Number.isNaN(+value) ? "an invalid Date" : `the Date ${value.toISOString()}`;
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  if (tag !== "Object") return `an instance of ${tag}`;
  const keys = Object.keys(value);
  if (keys.length === 0) return "an empty object";
  return `an object with ${keys.slice(0, 5).map(quote).join(", ")}${keys.length > 5 ? ", …" : ""}`;
}
