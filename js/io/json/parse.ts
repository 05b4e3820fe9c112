import { DecodeError, LimitError } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import {
  isStackOverflow,
  type Limits,
  limitReason,
  resolveLimits,
  stackOverflowError,
} from "../../model/limits.js";
import { type Row, setKey } from "../../model/values.js";
import { lineAndColumn } from "../text.js";

export interface JsonOptions {
  /** Allow line and block comments. Default `false`. */
  comments?: boolean;
  /**
   * Take what Java and Python have written into files: a repeated key (the last value wins), bare `NaN` and
   * `Infinity`, numbers too large for a double, and raw control characters in strings. Default `false`.
   */
  lax?: boolean;
  /** How deep arrays and objects may nest. Default `limits.depth`. */
  depth?: number;
  /** For the default of `depth`, and the figure that its error names. */
  limits?: Limits;
  /** Give each number that has a point or an exponent as a `JsonNumber`. Default `false`. */
  numberText?: boolean;
  /** Filled with where each value starts. */
  positions?: JsonPositions;
  /** The number of the text's first line, for errors. Default 1. */
  firstLine?: number;
}

/** A number as it was written, for readers that must not round it. */
export class JsonNumber {
  constructor(readonly text: string) {}

  get value(): number {
    return Number(this.text);
  }
}

/** Where the parts of a parsed document start, as indexes into its text. */
export class JsonPositions {
  root = 0;
  /** @internal */ readonly containers = new Map<
    object,
    { at: number; members: Map<string | number, number> }
  >();

  /** The start of an array or object or, if it has the member `key`, of that member's value. */
  of(container: unknown, key?: string | number): number | undefined {
    const found = this.containers.get(container as object);
    return (key === undefined ? undefined : found?.members.get(key)) ?? found?.at;
  }
}

/** Text is not JSON. `position` is an index into it, and `problem` is the reason without the column. */
export class JsonSyntaxError extends DecodeError {
  readonly column: number;

  constructor(
    code: string,
    readonly problem: string,
    readonly position: number,
    { line, column }: { line: number; column: number },
  ) {
    super(code, `${problem}, at column ${column}`, { line });
    this.column = column;
  }
}

/** JS moves keys such as "7" to the front, so the order is noted for the objects that have one. */
const keyOrders = /* @__PURE__ */ new WeakMap<object, string[]>();

/** The keys of an object from `parseJson`, in the order of the text. */
export function jsonKeys(object: object): string[] {
  return keyOrders.get(object) ?? Object.keys(object);
}

/** Far above any number in use, and low enough that making a `bigint` stays cheap. */
const MAX_INTEGER_DIGITS = 10_000;

const enum Char {
  Tab = 9,
  Newline = 10,
  Return = 13,
  Space = 32,
  Quote = 34,
  Plus = 43,
  Comma = 44,
  Minus = 45,
  Point = 46,
  Slash = 47,
  Zero = 48,
  Nine = 57,
  Colon = 58,
  OpenBracket = 91,
  Backslash = 92,
  CloseBracket = 93,
  LowerE = 101,
  OpenBrace = 123,
  CloseBrace = 125,
  ByteOrderMark = 0xfeff,
}

function isDigit(char: number): boolean {
  return char >= Char.Zero && char <= Char.Nine;
}

function unescaped(literal: string): string {
  return JSON.parse(literal.replace(/[^ -\uffff]/g, (control) => JSON.stringify(control).slice(1, -1)));
}

class Parser {
  private at = 0;
  private depthLeft: number;
  private readonly positions: JsonPositions | undefined;

  constructor(
    private readonly text: string,
    private readonly options: JsonOptions,
  ) {
    this.depthLeft = options.depth ?? (options.limits ?? resolveLimits()).depth;
    this.positions = options.positions;
  }

  document(): unknown {
    if (this.text.charCodeAt(0) === Char.ByteOrderMark) this.at++;
    this.peek();
    if (this.positions) this.positions.root = this.at;
    const value = this.value();
    if (this.peek() >= 0) throw this.expected("the end of the JSON text");
    return value;
  }

  private place(at: number): { line: number; column: number } {
    const { line, column } = lineAndColumn(this.text, at);
    return { line: line + (this.options.firstLine ?? 1) - 1, column };
  }

  private error(problem: string, at = this.at, code = "INVALID_JSON"): JsonSyntaxError {
    return new JsonSyntaxError(code, problem, at, this.place(at));
  }

  private expected(what: string): JsonSyntaxError {
    const [token] = /^(?:[\w.+-]+|.)/su.exec(this.text.slice(this.at, this.at + 40)) ?? [];
    return this.error(
      `expected ${what}, found ${token === undefined ? "the end of the text" : quote(token)}`,
    );
  }

  /** Moves to the next token and returns its first character, or -1 at the end. */
  private peek(): number {
    const { text } = this;
    for (; this.at < text.length; this.at++) {
      const char = text.charCodeAt(this.at);
      if (char > Char.Space) {
        if (char !== Char.Slash || !this.options.comments || !this.skipComment()) return char;
      } else if (char !== Char.Space && char !== Char.Newline && char !== Char.Return && char !== Char.Tab) {
        return char;
      }
    }
    return -1;
  }

  /** Stops on the comment's last character. */
  private skipComment(): boolean {
    const { text, at } = this;
    if (text[at + 1] === "/") {
      while (this.at + 1 < text.length && text[this.at + 1] !== "\n" && text[this.at + 1] !== "\r") this.at++;
      return true;
    }
    if (text[at + 1] !== "*") return false;
    const end = text.indexOf("*/", at + 2);
    if (end < 0) throw this.error("this comment is never closed");
    this.at = end + 1;
    return true;
  }

  private value(): unknown {
    const char = this.peek();
    if (char === Char.Quote) return this.string();
    if (this.options.lax) {
      for (const word of ["NaN", "Infinity", "-Infinity"]) if (this.takes(word)) return Number(word);
    }
    if (char === Char.Minus || isDigit(char)) return this.number();
    if (char === Char.OpenBrace) return this.object();
    if (char === Char.OpenBracket) return this.array();
    if (this.takes("null")) return null;
    if (this.takes("true")) return true;
    if (this.takes("false")) return false;
    throw this.expected("a JSON value");
  }

  private takes(word: string): boolean {
    if (!this.text.startsWith(word, this.at)) return false;
    this.at += word.length;
    return true;
  }

  private enter(container: object): Map<string | number, number> | undefined {
    if (--this.depthLeft < 0) {
      const limits = this.options.limits ?? resolveLimits({ depth: this.options.depth });
      throw new LimitError("depth", limitReason("depth", limits), { line: this.place(this.at).line });
    }
    const at = this.at++;
    if (!this.positions) return undefined;
    const members = new Map<string | number, number>();
    this.positions.containers.set(container, { at, members });
    return members;
  }

  /** Takes the comma between two members and returns `true`, or stops at the closing character. */
  private hasMore(close: number): boolean {
    const char = this.peek();
    if (char === close) return false;
    if (char !== Char.Comma) throw this.expected(`"," or "${String.fromCharCode(close)}"`);
    const comma = this.at++;
    if (this.peek() === close) throw this.error("JSON allows no comma after the last item", comma);
    return true;
  }

  private array(): unknown[] {
    const items: unknown[] = [];
    const members = this.enter(items);
    for (let more = this.peek() !== Char.CloseBracket; more; more = this.hasMore(Char.CloseBracket)) {
      members?.set(items.length, this.at);
      items.push(this.value());
    }
    this.at++;
    this.depthLeft++;
    return items;
  }

  private object(): Row {
    const object: Row = {};
    const members = this.enter(object);
    let order: string[] | undefined;
    for (let more = this.peek() !== Char.CloseBrace; more; more = this.hasMore(Char.CloseBrace)) {
      const keyAt = this.at;
      if (this.text.charCodeAt(keyAt) !== Char.Quote) throw this.expected("a key in double quotes");
      const key = this.string();
      const isRepeated = Object.hasOwn(object, key);
      if (isRepeated && !this.options.lax) {
        throw this.error(`the object has the key ${quote(key)} twice`, keyAt, "DUPLICATE_KEY");
      }
      if (this.peek() !== Char.Colon) throw this.expected('":"');
      this.at++;
      this.peek();
      members?.set(key, this.at);
      if (!order && key !== "" && isDigit(key.charCodeAt(0))) {
        order = Object.keys(object);
        keyOrders.set(object, order);
      }
      if (!isRepeated) order?.push(key);
      setKey(object, key, this.value());
    }
    this.at++;
    this.depthLeft++;
    return object;
  }

  private string(): string {
    const { text, at: start } = this;
    let hasEscapes = false;
    for (let at = start + 1; at < text.length; at++) {
      const char = text.charCodeAt(at);
      if (char === Char.Quote) {
        this.at = at + 1;
        return hasEscapes ? unescaped(text.slice(start, at + 1)) : text.slice(start + 1, at);
      }
      if (char === Char.Backslash) {
        if (!/^(?:["\\/bfnrt]|u[\da-fA-F]{4})/.test(text.slice(at + 1, at + 6))) {
          throw this.error(`${quote(text.slice(at, at + 2))} starts no escape that JSON has`, at);
        }
        hasEscapes = true;
        at++;
      } else if (char < Char.Space && !this.options.lax) {
        if (char === Char.Newline || char === Char.Return) break;
        throw this.error(`the control character ${quote(text[at])} must be escaped in a string`, at);
      }
    }
    throw this.error("this string is not closed on its line", start);
  }

  private digits(): void {
    if (!isDigit(this.text.charCodeAt(this.at))) throw this.expected("a digit");
    do this.at++;
    while (this.at < this.text.length && isDigit(this.text.charCodeAt(this.at)));
  }

  private number(): number | bigint | JsonNumber {
    const { text, at: start } = this;
    if (text.charCodeAt(start) === Char.Minus) this.at++;
    const first = this.at;
    this.digits();
    const wholeEnd = this.at;
    if (wholeEnd - first > 1 && text.charCodeAt(first) === Char.Zero) {
      throw this.error("a JSON number has no leading zeros", start);
    }
    if (text.charCodeAt(this.at) === Char.Point) {
      this.at++;
      this.digits();
    }
    if ((text.charCodeAt(this.at) | 32) === Char.LowerE) {
      const sign = text.charCodeAt(++this.at);
      if (sign === Char.Plus || sign === Char.Minus) this.at++;
      this.digits();
    }
    const literal = text.slice(start, this.at);
    const isWhole = this.at === wholeEnd;
    if (!isWhole && this.options.numberText) return new JsonNumber(literal);
    const value = Number(literal);
    if (isWhole ? Number.isSafeInteger(value) : Number.isFinite(value) || this.options.lax) return value;
    if (isWhole && literal.length <= MAX_INTEGER_DIGITS) return BigInt(literal);
    throw this.error(`the number ${quote(literal)} is too large`, start, "OUT_OF_RANGE");
  }
}

/**
 * Parses JSON without losing anything: an integer past 2^53 is a `bigint`, `__proto__` is an ordinary key
 * and a repeated key is an error. Throws a `JsonSyntaxError`, or a `LimitError` for nesting.
 */
export function parseJson(text: string, options: JsonOptions = {}): unknown {
  try {
    return new Parser(text, options).document();
  } catch (error) {
    throw isStackOverflow(error) ? stackOverflowError({ line: options.firstLine }) : error;
  }
}
