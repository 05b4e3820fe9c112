import { conversionOf } from "../../model/logical/conversion.js";
import type { Settings } from "../../model/options.js";
import { bareBranches, fieldKeys } from "../../model/shape.js";
import type { MapType, RecordType, UnionType } from "../../model/types.js";
import {
  asList,
  asRecord,
  isInheritedKey,
  kindOf,
  ownKey,
  refuseExtraKeys,
  wrapperKey,
} from "../../model/values.js";
import {
  asNullable,
  type BranchPlan,
  type ChoicePlan,
  type EnumPlan,
  type Plan,
  type RecordPlan,
} from "../../plan/plan.js";
import { selectorValue } from "../interpreter/write-parts.js";
import { integerRunWriter } from "../kernel/integer-runs.js";
import { enumNumbers } from "../steps.js";
import { asMap, giveUp, objectKeys, recordClass } from "./helpers.js";
import { fieldVariables, planName, sharedIdentity, stepCall } from "./names.js";
import { inParts, isWide } from "./rows.js";
import { block, indent, literal, member, pascalCase, type Scope } from "./scope.js";
import { taggedWriteBody } from "./write-tagged.js";

/** How to write a map: `count` is valid after `start`, and `loop` runs its body with `key` and `item` set. */
export interface MapSource {
  start: string[];
  count: string;
  loop(writeKey: string[], writeRest: string[], before?: string[]): string[];
}

/**
 * Writes the JS that writes a plan's values to an `Output` named `w`. It takes values in the shape that
 * they read as, and leaves the other shapes to the interpreter.
 */
export class WriteGenerator {
  constructor(
    readonly scope: Scope,
    readonly settings: Settings,
  ) {}

  /** Declares a function `(w, value) => void`, and returns its name. */
  functionFor(plan: Plan): string {
    const { scope } = this;
    const parameters = `w${scope.typed(": Output")}, value${scope.typed(": unknown")}`;
    return scope.declare(sharedIdentity(plan, this.settings), "write", `write${planName(plan)}`, (name) =>
      block(`function ${name}(${parameters})${scope.typed(": void")}`, this.body(plan)),
    );
  }

  /** A statement that writes `value`, which it evaluates once. */
  statement(plan: Plan, value: string): string {
    if (plan.op === "null") return `w.null(${value});`;
    if (plan.op === "enum" && !plan.type.open)
      return `w.${plan.wire}(${this.enumTable(plan)}.get(${value}));`;
    if (plan.op !== "scalar" && plan.op !== "fixed") return `${this.functionFor(plan)}(w, ${value});`;
    const step = conversionOf(plan.type, this.settings)?.write;
    const underlying = step ? stepCall(this.scope, step, value) : value;
    return plan.op === "fixed" ? `w.fixed(${underlying}, ${plan.size});` : `w.${plan.wire}(${underlying});`;
  }

  /** Statements that write the variable `name`. */
  private inline(plan: Plan, name: string): string[] {
    const nullable = plan.op === "choice" && asNullable(plan);
    if (!nullable) return [this.statement(plan, name)];
    const select = (index: number): string => `w.byte(${selectorValue(plan as ChoicePlan, index)});`;
    return [
      `if (${name} === null || ${name} === undefined) {`,
      ...indent([select(nullable.nullCase)]),
      ...block("} else", [select(1 - nullable.nullCase), this.statement(nullable.item, name)]),
    ];
  }

  private body(plan: Plan): string[] {
    const { scope } = this;
    switch (plan.op) {
      case "enum":
        if (!plan.type.open) return [this.statement(plan, "value")];
        return [`w.${plan.wire}(typeof value === "number" ? value : ${this.enumTable(plan)}.get(value));`];
      case "list": {
        const loop = block("for (let i = 0; i < count; i++)", [
          "const item = items[i];",
          ...this.inline(plan.item, "item"),
        ]);
        const start = [`const items = ${scope.refer(asList)}(value);`, "const count = items.length;"];
        return [...start, ...counted(plan.framing, "count", this.orRun(plan.item, "count", loop))];
      }
      case "map": {
        const { start, count, loop } = this.mapSource(plan.type, "value", plan.unique);
        const entries = loop([this.statement(plan.key, "key")], this.inline(plan.value, "item"));
        return [...start, ...counted(plan.framing, count, entries)];
      }
      case "choice":
        return asNullable(plan) ? this.inline(plan, "value") : this.union(plan);
      case "record":
        return this.record(plan);
      case "tagged":
        return taggedWriteBody(this, plan);
      case "frame":
        return ["const bodyStart = w.enter();", this.statement(plan.item, "value"), "w.leave(bodyStart);"];
      case "nest":
        return ["w.descend();", this.statement(plan.item, "value"), "w.ascend();"];
      default:
        return [this.statement(plan, "value")];
    }
  }

  /** Tries the kernel on `items` before `loop`. Generated files cannot reach it. */
  orRun(item: Plan, count: string, loop: string[]): string[] {
    const writeRun = !this.scope.isFile && integerRunWriter(item, this.settings);
    return writeRun ? block(`if (!${this.scope.refer(writeRun)}(w, items, ${count}))`, loop) : loop;
  }

  private enumTable(plan: EnumPlan): string {
    return this.scope.declare(plan.type, "numbers", `numbersOf${planName(plan)}`, (name) => {
      const pairs = [...enumNumbers(plan)].map(([text, number]) => `[${literal(text as string)}, ${number}]`);
      return [`const ${name} = new Map${this.scope.typed("<unknown, number>")}([${pairs.join(", ")}]);`];
    });
  }

  mapSource(type: MapType, value: string, unique: boolean): MapSource {
    const { scope } = this;
    if (this.settings.exact) return exactMapSource(value, unique);
    if (type.asObject) {
      const item = `const item = (${value}${scope.typed(" as Record<string, unknown>")})[key];`;
      return {
        start: [`const keys = ${scope.refer(objectKeys)}(${value});`],
        count: "keys.length",
        loop: (writeKey, writeRest, before = []) =>
          block("for (const key of keys)", [item, ...before, ...writeKey, ...writeRest]),
      };
    }
    const start = [`const map = ${scope.refer(asMap)}(${value});`];
    // Keys that differ in a Map differ on the wire too, unless one value has several forms in JS.
    const { key } = type;
    const tracks = unique && (key.kind === "enum" || (key.kind === "int" && key.bits === 64));
    const typeCheck =
      unique && !tracks && key.kind === "int"
        ? [`if (typeof key !== "number") ${scope.refer(giveUp)}();`]
        : [];
    if (tracks) start.push(`const seen = new Set${scope.typed("<unknown>")}();`);
    return {
      start,
      count: "map.size",
      loop: (writeKey, writeRest, before = []) => {
        const keyLines = tracks ? trackedKey(writeKey) : writeKey;
        return block("for (const [key, item] of map)", [...typeCheck, ...before, ...keyLines, ...writeRest]);
      },
    };
  }

  private union(plan: ChoicePlan): string[] {
    const { scope, settings } = this;
    const type = plan.type as UnionType;
    const refuse = `${scope.refer(giveUp)}();`;
    const arm = (index: number, value: string, checks: string[] = []): string[] => {
      const write = this.statement((plan.cases[index] as BranchPlan).item, value);
      return [...checks, `w.varint(${selectorValue(plan, index)});`, write, "return;"];
    };
    if (settings.exact) {
      const cases = plan.cases.flatMap((_, index) => [
        `case ${index}:`,
        ...indent(arm(index, "value.value")),
      ]);
      return [...block("switch (value.branch)", cases), refuse];
    }
    const bare = bareBranches(type, settings);
    if (bare) {
      const cases = [...bare].flatMap(([kind, index]) => {
        // One key may be a wrapper rather than the record, which the interpreter settles.
        const branch = type.branches[index];
        const lookalikes = branch.kind === "record" ? type.names : [];
        const tests = lookalikes.map(
          (name) => `Object.hasOwn(value${scope.typed(" as object")}, ${literal(name)})`,
        );
        return [
          `case "${kind}":`,
          ...indent(arm(index, "value", tests.length ? [`if (${tests.join(" || ")}) ${refuse}`] : [])),
        ];
      });
      return [...block(`switch (${scope.refer(kindOf)}(value))`, cases), refuse];
    }
    const nullIndex = type.branches.findIndex(({ kind }) => kind === "null");
    const whenNull =
      nullIndex < 0 ? [] : block("if (value === null || value === undefined)", arm(nullIndex, "value"));
    const wrapper = scope.typed("(value as Record<string, unknown>)") || "value";
    const cases = type.names.flatMap((name, index) => [
      `case ${literal(name)}:`,
      ...indent(arm(index, member(wrapper, name))),
    ]);
    return [...whenNull, ...block(`switch (${scope.refer(wrapperKey)}(value))`, cases), refuse];
  }

  /** Sets `row`, and refuses extra keys if they are not allowed. */
  rowStart(type: RecordType, keys: string[]): string[] {
    const { scope } = this;
    // Testing for a plain object here gives each record an inline cache of its own.
    const start = [
      `const row = value${scope.typed(" as Record<string, unknown>")};`,
      scope.isFile
        ? `if (row?.constructor !== Object) ${scope.refer(asRecord)}(row);`
        : this.classCheck(type),
    ];
    if (this.settings.extraKeys !== "error" && !type.box) return start;
    const allowed = scope.declare(type, "keys", "allowedKeys", (name) => [
      `const ${name} = new Set${scope.typed("<string>")}([${keys.map(literal).join(", ")}]);`,
    ]);
    return [...start, `${scope.refer(refuseExtraKeys)}(row, ${allowed});`];
  }

  /** Remembers the last class that passed, since telling that an instance is a record is slow. */
  private classCheck(type: RecordType): string {
    const known = this.scope.declare(type, "class", "knownClass", (name) => [`let ${name} = Object;`]);
    return `if (row?.constructor !== Object && row?.constructor !== ${known}) ${known} = ${this.scope.refer(recordClass)}(row);`;
  }

  fieldOfRow(key: string): string {
    return isInheritedKey(key) ? `${this.scope.refer(ownKey)}(row, ${literal(key)})` : member("row", key);
  }

  private record({ type, steps }: RecordPlan): string[] {
    const keys = fieldKeys(type, this.settings);
    const variables = fieldVariables(keys);
    const fields = steps.map((step) => {
      const { field, item, fallback } = step;
      const held = this.fieldOfRow(keys[field]);
      // A user's converter must not see a missing field; every other writer refuses `undefined` itself.
      const converted = conversionOf(item.type, this.settings)?.opaque;
      if (!fallback && !converted) return [this.statement(item, held)];
      const name = variables[field];
      const write = this.statement(item, name);
      const start = `const ${name} = ${held};`;
      if (!fallback) return [start, `if (${name} === undefined) ${this.scope.refer(giveUp)}();`, write];
      const bytes = this.scope.declare(step, "default", "defaultBytes", (constant) => [
        `const ${constant} = new Uint8Array([${fallback().join(", ")}]);`,
      ]);
      return [start, `if (${name} === undefined) w.raw(${bytes});`, `else ${write}`];
    });
    const writes = isWide(keys)
      ? inParts(this.scope, `write${pascalCase(type.name)}Part`, ["w", "Output"], fields)
      : fields.flat();
    return [...this.rowStart(type, keys), ...writes];
  }
}

function counted(framing: "counted" | "blocked", count: string, loop: string[]): string[] {
  if (framing === "counted") return [`w.varint(${count});`, ...loop];
  return [`w.varint(${count} * 2);`, ...loop, `if (${count} > 0) w.byte(0);`];
}

function trackedKey(writeKey: string[]): string[] {
  return ["const keyStart = w.position;", ...writeKey, "w.distinctKey(seen, keyStart);"];
}

function exactMapSource(entries: string, unique: boolean): MapSource {
  return {
    start: unique ? ["const seen = new Set();"] : [],
    count: `${entries}.length / 2`,
    loop: (writeKey, writeRest, before = []) =>
      block(`for (let i = 0; i < ${entries}.length; i += 2)`, [
        `const key = ${entries}[i], item = ${entries}[i + 1];`,
        ...before,
        ...(unique ? trackedKey(writeKey) : writeKey),
        ...writeRest,
      ]),
  };
}
