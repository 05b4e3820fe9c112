import { quote } from "../../model/fault.js";
import { type Limits, limitError } from "../../model/limits.js";
import type { Diagnostics } from "./diagnostics.js";
import type { Position, SourceFile } from "./source-file.js";

export interface Token {
  kind: "name" | "number" | "string" | "symbol" | "end";
  /** As written; for a string, its value. */
  text: string;
  offset: number;
  /** The comment that documents what starts here. */
  doc?: string;
}

/** What `fail` throws and `attempt` catches. The error itself is already in the diagnostics. */
class Abandoned {}

/**
 * The base of a schema language's scanner. A language supplies `scan`; its parser gets lookahead,
 * errors with a place, recovery from them, and a bound on nesting.
 */
export abstract class Scanner<T extends Token = Token> {
  protected readonly text: string;
  /** Where `scan` goes on. */
  protected offset = 0;
  /** Where the token that `next` last returned ends. */
  previousEnd = 0;
  private readonly ahead: T[] = [];
  private readonly aheadEnds: number[] = [];
  private depth = 0;
  private lastErrorOffset = -1;

  constructor(
    readonly source: SourceFile,
    readonly diagnostics: Diagnostics,
    readonly limits: Limits,
  ) {
    this.text = source.text;
  }

  /** Skips space and comments, and reads a token. At the end it returns `end` tokens for ever. */
  protected abstract scan(): T;

  /** Consumes what a sticky (`y`) pattern matches at `offset`. */
  protected match(pattern: RegExp): string | undefined {
    const start = this.offset;
    pattern.lastIndex = start;
    if (!pattern.test(this.text)) return undefined;
    this.offset = pattern.lastIndex;
    return this.text.slice(start, this.offset);
  }

  peek(distance = 0): T {
    while (this.ahead.length <= distance) {
      this.ahead.push(this.scan());
      this.aheadEnds.push(this.offset);
    }
    return this.ahead[distance];
  }

  next(): T {
    const token = this.ahead.shift() ?? this.scan();
    this.previousEnd = this.aheadEnds.shift() ?? this.offset;
    return token;
  }

  get atEnd(): boolean {
    return this.peek().kind === "end";
  }

  /** Whether a token is this symbol or word. A string never is. */
  is(text: string, distance = 0): boolean {
    const token = this.peek(distance);
    return token.text === text && token.kind !== "string";
  }

  accept(text: string): boolean {
    const found = this.is(text);
    if (found) this.next();
    return found;
  }

  expect(text: string): T {
    return this.is(text) ? this.next() : this.unexpected(quote(text));
  }

  /** `what` completes "expected …", as in "a field's name". */
  expectKind(kind: T["kind"], what: string): T {
    return this.peek().kind === kind ? this.next() : this.unexpected(what);
  }

  position(token: Pick<Token, "offset"> = this.peek()): Position {
    return this.source.at(token.offset);
  }

  /** Reports an error and goes on. A second one at the same place is only an echo, and is dropped. */
  error(message: string, { offset }: Pick<Token, "offset"> = this.peek()): void {
    if (offset !== this.lastErrorOffset) this.diagnostics.error(this.source.at(offset), message);
    this.lastErrorOffset = offset;
  }

  /** Reports an error and leaves the innermost `attempt`. */
  fail(message: string, token: Pick<Token, "offset"> = this.peek()): never {
    this.error(message, token);
    throw new Abandoned();
  }

  /** `hint` ends the message, as `didYouMean` would. */
  unexpected(what: string, hint = ""): never {
    const { kind, text } = this.peek();
    const found =
      kind === "end" ? "the end of the file" : `${kind === "string" ? "the string " : ""}${quote(text)}`;
    return this.fail(`expected ${what}, found ${found}${hint}`);
  }

  /** Runs `parse`. If that fails, runs `recover` and returns nothing. */
  attempt<Result>(parse: () => Result, recover = () => this.skipStatement()): Result | undefined {
    try {
      return parse();
    } catch (error) {
      if (!(error instanceof Abandoned)) throw error;
      recover();
      return undefined;
    }
  }

  /** Skips past a `;` or a whole `{…}`, or up to a `}` that it did not open: the caller must take that. */
  skipStatement(): void {
    for (let open = 0; !this.atEnd && !(open === 0 && this.is("}")); ) {
      if (this.is("{")) open++;
      else if (this.is("}")) open--;
      const ends = open === 0 && (this.is(";") || this.is("}"));
      this.next();
      if (ends) return;
    }
  }

  /** Runs `parse` one level deeper, within `limits.depth`. */
  nested<Result>(parse: () => Result): Result {
    if (this.depth >= this.limits.depth) {
      throw limitError("depth", this.limits, { line: this.source.lineOf(this.peek().offset) });
    }
    this.depth++;
    try {
      return parse();
    } finally {
      this.depth--;
    }
  }
}
