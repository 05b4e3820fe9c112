import type { Plan } from "../../plan/plan.js";
import { ReadGenerator } from "./read.js";

const BOOLEANS = [false, true];
const NEXT_WORD = "words[r.position++]";

/** The usual cases of `TapeCursor`'s methods, since a record has more calls than V8 would inline. */
const EXPRESSIONS: Record<string, string> = {
  fixedInt32: NEXT_WORD,
  float32le: "view.getFloat32(r.position++ << 2, true)",
  float64le: "view.getFloat64(((r.position += 2) - 2) << 2, true)",
  fixedInt64: `(a = ${NEXT_WORD}, b = ${NEXT_WORD}, b === a >> 31 ? a : b > -0x200000 && b < 0x200000 ? b * 2 ** 32 + (a >>> 0) : r.join(a, b))`,
  string: `(a = ${NEXT_WORD}, b = ascii.offset, a >= 0 && b + a <= ascii.units ? ascii.text.substring(b, ascii.offset = b + a) : r.stringOf(a))`,
};

/** Writes the JS that reads a `tapePlan` from a `TapeCursor` named `r`. */
export class TapeReadGenerator extends ReadGenerator {
  protected override call(method: string, cursor: string): string {
    // A look-up, since no predictor can learn the branch that a comparison becomes.
    if (method === "bool") return `${this.scope.refer(BOOLEANS)}[${NEXT_WORD}]`;
    return EXPRESSIONS[method] ?? super.call(method, cursor);
  }

  protected override selector(): string {
    return NEXT_WORD;
  }

  protected override field(plan: Plan): string {
    return this.expression(plan);
  }

  protected override prologue(): string[] {
    return ["const { words, view, ascii } = r;", "let a, b;"];
  }
}
