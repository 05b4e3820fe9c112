import { describeValue, quote } from "../../../model/fault.js";
import type { Annotated } from "../../../model/types.js";
import { setKey } from "../../../model/values.js";
import type { JsonDocument, Spot } from "./document.js";
import { isValidName, type JsonObject } from "./names.js";

export const LAX_HINT = "avro.parse with strict: false allows it";

/** Takes the attributes of one schema object. Those that nobody takes become its annotations. */
export class Attributes {
  private readonly taken = new Set(["type"]);

  constructor(
    readonly json: JsonObject,
    /** For messages, such as `the record "User"`. */
    public subject: string,
    private readonly document: JsonDocument,
    private readonly strict: boolean,
  ) {}

  /** Marks attributes as understood. */
  take(...keys: string[]): void {
    for (const key of keys) this.taken.add(key);
  }

  /** `mended` is what lax rules take in place of a wrong value. */
  required<T>(key: string, expected: string, isValid: (value: unknown) => value is T, mended?: unknown): T {
    const value = this.strict || isValid(this.json[key]) ? this.json[key] : mended;
    if (!isValid(value)) throw this.wrong(key, expected, isValid(mended) ? `; ${LAX_HINT}` : "");
    this.take(key);
    return value;
  }

  /** Under lax rules, a wrong value stays among the annotations. */
  optional<T>(key: string, expected: string, isValid: (value: unknown) => value is T): T | undefined {
    const value = this.json[key];
    const isAbsent = value === undefined || value === null;
    return isAbsent || !(this.strict || isValid(value)) ? undefined : this.required(key, expected, isValid);
  }

  aliases(): string[] | undefined {
    return this.optional("aliases", "a list of strings", isStrings);
  }

  checkName(name: string, at: Spot, parts = [name]): void {
    if (!this.strict || parts.every(isValidName)) return;
    const rule = "a name has only letters, digits and _, and does not start with a digit";
    throw this.document.error(at, `${quote(name)} is not a valid name: ${rule}; ${LAX_HINT}`);
  }

  /** Puts the doc and the attributes that are left on `target`. */
  finish<T extends Annotated>(target: T): T {
    for (const [key, value] of Object.entries(this.json)) {
      if (this.taken.has(key)) continue;
      if (key === "doc" && typeof value === "string") target.doc = value;
      else annotate(target, key, value);
    }
    return target;
  }

  private wrong(key: string, expected: string, hint: string): Error {
    const value = this.json[key];
    const message =
      value === undefined
        ? `${this.subject} needs "${key}": ${expected}`
        : `"${key}" of ${this.subject} must be ${expected}, not ${describeValue(value)}`;
    return this.document.error([this.json, key], message + hint);
  }
}

export function annotate(target: Annotated, key: string, value: unknown): void {
  target.annotations ??= {};
  setKey(target.annotations, key, value);
}

export function isString(value: unknown): value is string {
  return typeof value === "string";
}

export function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every(isString);
}

export function isPresent(value: unknown): value is NonNullable<unknown> | null {
  return value !== undefined;
}
