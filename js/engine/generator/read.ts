import type { Settings } from "../../model/options.js";
import { bareBranches, fieldKeys } from "../../model/shape.js";
import type { Type, UnionType } from "../../model/types.js";
import { setKey } from "../../model/values.js";
import { itemsTakeBytes } from "../../plan/measure.js";
import {
  asNullable,
  type BranchPlan,
  type ChoicePlan,
  type EnumPlan,
  type ListPlan,
  type MapPlan,
  type Plan,
  type RecordPlan,
  SKIPPED,
} from "../../plan/plan.js";
import { checkCompiler } from "../interpreter/check.js";
import { readCompiler } from "../interpreter/read.js";
import type { Read } from "../interpreter/wire-calls.js";
import { newNumberList } from "../lists.js";
import { enumNames, readSteps, readsKeyText } from "../steps.js";
import { giveUp } from "./helpers.js";
import { fieldVariables, planName, sharedIdentity, stepCall } from "./names.js";
import { taggedReadBody } from "./read-tagged.js";
import { blankRow, inParts, isWide, ROW_TYPE, returnRow, store } from "./rows.js";
import { block, literal, propertyKey, type Scope } from "./scope.js";

/** In a wider record V8 leaves most calls as calls, so an optional is read by one rather than two. */
const MAX_INLINED_FIELDS = 30;

/** Writes the JS that reads a plan's values from a `Cursor` named `r`. */
export class ReadGenerator {
  private readonly bareUnions = new Map<UnionType, boolean>();
  private readonly interpret: (plan: Plan) => Read;
  private readonly interpretSkip: (plan: Plan) => Read;

  constructor(
    readonly scope: Scope,
    readonly settings: Settings,
  ) {
    this.interpret = readCompiler(settings);
    this.interpretSkip = checkCompiler(settings);
  }

  /** Declares a function `(r) => value`, and returns its name. */
  functionFor(plan: Plan): string {
    const { scope } = this;
    return scope.declare(sharedIdentity(plan, this.settings), "read", `read${planName(plan)}`, (name) =>
      block(`function ${name}(r${scope.typed(": Cursor")})${scope.typed(": unknown")}`, [
        ...this.prologue(),
        ...this.body(plan),
      ]),
    );
  }

  /** An expression for one value. `cursor` is evaluated once, first. */
  expression(plan: Plan, cursor = "r"): string {
    const { scope } = this;
    switch (plan.op) {
      case "scalar":
      case "fixed": {
        const call = plan.op === "fixed" ? `${cursor}.fixed(${plan.size})` : this.call(plan.wire, cursor);
        return readSteps(plan, this.settings).reduce((value, step) => stepCall(scope, step, value), call);
      }
      case "spend":
        return this.expression(plan.item, `${cursor}.spend(${plan.cost})`);
      case "default":
      case "fail":
        return `${scope.refer(this.interpret(plan))}(${cursor})`;
      default:
        return (cursor === "r" && this.inline(plan)) || `${this.functionFor(plan)}(${cursor})`;
    }
  }

  /** What every function starts with. */
  protected prologue(): string[] {
    return [];
  }

  protected call(method: string, cursor: string): string {
    return `${cursor}.${method}()`;
  }

  protected selector({ selector, cases, mayBeMissing }: ChoicePlan): string {
    if (selector === "zigzag") return `r.branch(${cases.length})`;
    return mayBeMissing ? "(r.position < r.end ? r.presence() : 0)" : "r.presence()";
  }

  private inline(plan: Plan): string | undefined {
    if (plan.op === "null") return "null";
    if (plan.op === "branch") return this.branch(plan);
    if (plan.op === "list" && plan.bulk) return `r.${plan.bulk}()`;
    if (plan.op === "enum" && !plan.type.open) {
      return `${this.enumLookup(plan, this.call(plan.wire, "r"))} ?? ${this.scope.refer(giveUp)}()`;
    }
    const nullable = plan.op === "choice" && asNullable(plan);
    if (!nullable) return undefined;
    return `${this.selector(plan as ChoicePlan)} === ${nullable.nullCase} ? null : ${this.expression(nullable.item)}`;
  }

  private body(plan: Plan): string[] {
    const inline = this.inline(plan);
    if (inline) return [`return ${inline};`];
    switch (plan.op) {
      case "enum":
        return [`const number = r.${plan.wire}();`, `return ${this.enumLookup(plan, "number")} ?? number;`];
      case "list":
        return this.list(plan);
      case "map":
        return this.map(plan);
      case "choice": {
        const cases = plan.cases.map((item, index) => `case ${index}: return ${this.expression(item)};`);
        return [...block(`switch (${this.selector(plan)})`, cases), `return ${this.scope.refer(giveUp)}();`];
      }
      case "record":
        return this.record(plan);
      case "tagged":
        return taggedReadBody(this, plan);
      case "frame":
        return [
          "const outerEnd = r.enter();",
          `const value = ${this.expression(plan.item)};`,
          "r.leave(outerEnd);",
          "return value;",
        ];
      case "nest":
        return [
          "r.descend();",
          `const value = ${this.expression(plan.item)};`,
          "r.ascend();",
          "return value;",
        ];
      default:
        return [`return ${this.expression(plan)};`];
    }
  }

  private enumLookup(plan: EnumPlan, number: string): string {
    const names = [...enumNames(plan)];
    const dense = names.every(([value], index) => value === index);
    const table = this.scope.declare(plan.members, "names", `namesOf${planName(plan)}`, (name) => {
      const items = names
        .map(([value, text]) => (dense ? literal(text) : `[${value}, ${literal(text)}]`))
        .join(", ");
      const type = this.scope.typed(dense ? ": (string | undefined)[]" : ": Map<number, string>");
      return [`const ${name}${type} = ${dense ? `[${items}]` : `new Map([${items}])`};`];
    });
    return dense ? `${table}[${number}]` : `${table}.get(${number})`;
  }

  private branch({ type, index, item }: BranchPlan): string {
    const value = this.expression(item);
    if (type.kind === "optional") return value;
    if (this.settings.exact) return `{ branch: ${index}, value: ${value} }`;
    if (!this.bareUnions.has(type))
      this.bareUnions.set(type, bareBranches(type, this.settings) !== undefined);
    if (this.bareUnions.get(type) || type.branches[index].kind === "null") return value;
    return `{ ${propertyKey(type.names[index])}: ${value} }`;
  }

  /** Runs `loop` for each run of items, with `count` set. `start` may use the first count. */
  private runs(plan: ListPlan | MapPlan, start: string[], loop: string[]): string[] {
    const limits = `${plan.itemCost ?? 0}${itemsTakeBytes(plan) ? "" : ", true"}`;
    if (plan.framing === "counted") return [`const count = r.count(${limits});`, ...start, ...loop];
    const run = ["const blockEnd = r.blockEnd;", ...loop, `count = r.block(blockEnd, ${limits});`];
    return [`let count = r.block(-1, ${limits});`, ...start, ...block("while (count > 0)", run)];
  }

  /** At run time, without an allocation site: see lists.ts. */
  newList(item: Type, length: string): string {
    if (this.scope.isFile) return `new Array<unknown>(${length})`;
    return `${item.kind === "float" ? this.scope.refer(newNumberList) : "Array"}(${length})`;
  }

  private list(plan: ListPlan): string[] {
    const start = [`const items = ${this.newList(plan.item.type, "count")};`, "let index = 0;"];
    const loop = `for (const stop = index + count; index < stop; index++) items[index] = ${this.expression(plan.item)};`;
    return [...this.runs(plan, start, [loop]), "return items;"];
  }

  private map(plan: MapPlan): string[] {
    const { scope, settings } = this;
    const value = this.expression(plan.value);
    const key = readsKeyText(plan, settings) ? `r.${plan.key.wire}Key()` : this.expression(plan.key);
    const entry = [`const key = ${key};`];
    const start: string[] = [];
    const refuse = (test: string): void => {
      if (plan.unique) entry.push(`if (${test}) ${scope.refer(giveUp)}();`);
    };
    if (settings.exact) {
      start.push(plan.unique ? "const map = [], seen = new Set();" : "const map = [];");
      refuse("seen.size === seen.add(key).size");
      entry.push(`map.push(key, ${value});`);
    } else if (plan.type.asObject) {
      start.push(`const map${scope.typed(": Record<string, unknown>")} = {};`);
      refuse("Object.hasOwn(map, key)");
      entry.push(...this.setKey("map", "key", value));
    } else {
      start.push(`const map = new Map${scope.typed("<unknown, unknown>")}();`);
      refuse("map.has(key)");
      entry.push(`map.set(key, ${value});`);
    }
    return [...this.runs(plan, start, block("for (let i = 0; i < count; i++)", entry)), "return map;"];
  }

  /** The plain store stands in the generated code, so that each map gets an inline cache of its own. */
  setKey(object: string, key: string, value: string): string[] {
    return [
      `const value = ${value};`,
      `if (${key} === "__proto__") ${this.scope.refer(setKey)}(${object}, ${key}, value);`,
      `else ${object}[${key}] = value;`,
    ];
  }

  protected field(plan: Plan, fieldCount: number): string {
    const isShared = fieldCount > MAX_INLINED_FIELDS && sharedIdentity(plan, this.settings) !== plan;
    return isShared ? `${this.functionFor(plan)}(r)` : this.expression(plan);
  }

  private record(plan: RecordPlan): string[] {
    const { scope } = this;
    const { type, steps } = plan;
    const keys = fieldKeys(type, this.settings);
    const read = (item: Plan): string => this.field(item, steps.length);
    const readInto = (assign: (field: number, value: string) => string): string[][] =>
      steps.map(({ field, item }) => (field === SKIPPED ? this.skip(item) : [assign(field, read(item))]));
    if (isWide(keys)) {
      const fields = readInto((field, value) => store(scope, keys[field], value));
      const calls = inParts(scope, `read${planName(plan)}Part`, ["r", "Cursor"], fields, this.prologue());
      return [`const row${scope.typed(ROW_TYPE)} = ${blankRow(scope, type, keys)};`, ...calls, "return row;"];
    }
    if (steps.every(({ field }, index) => field === index))
      return returnRow(
        scope,
        type,
        keys,
        steps.map(({ item }) => read(item)),
      );
    const variables = fieldVariables(keys);
    return [
      ...readInto((field, value) => `const ${variables[field]} = ${value};`).flat(),
      ...returnRow(scope, type, keys, variables),
    ];
  }

  private skip(plan: Plan): string[] {
    const inline = this.inlineSkip(plan);
    return inline === "" ? [] : [inline ?? `${this.scope.refer(this.interpretSkip(plan))}(r);`];
  }

  private inlineSkip(plan: Plan): string | undefined {
    if (plan.op === "null") return "";
    if (plan.op === "branch") return this.inlineSkip(plan.item);
    if (plan.op === "fixed") return `r.skip(${plan.size});`;
    if (plan.op === "scalar") {
      return plan.wire === "varuint64"
        ? "r.wrappedInt32();"
        : `r.skip(r.length(${plan.wire === "zigzagBytes"}));`;
    }
    if (plan.op !== "choice" || plan.cases.length !== 2) return undefined;
    const [first, second] = plan.cases.map((item) => this.inlineSkip(item));
    if (first === undefined || second === undefined) return undefined;
    return `if (${this.selector(plan)} === 0) { ${first} } else { ${second} }`;
  }
}
