import { fieldKeys } from "../../model/shape.js";
import type { MapType } from "../../model/types.js";
import { UNKNOWN_KEY } from "../../model/values.js";
import { type Plan, SKIPPED, type TaggedField, type TaggedPlan } from "../../plan/plan.js";
import { entryOf, innermost, isList, itemTag, packedTag, packedWidth, tagOf } from "../../plan/tagged.js";
import { TagKind } from "../../plan/wire.js";
import { enumNames, readSteps } from "../steps.js";
import { flattenMap, giveUp } from "./helpers.js";
import { fieldVariables, stepCall } from "./names.js";
import type { ReadGenerator } from "./read.js";
import { returnRow } from "./rows.js";
import { block, indent, literal, member } from "./scope.js";

/** The zero value as source text, if it is simple enough to have one. */
function zeroText({ scope, settings }: ReadGenerator, item: Plan): string | undefined {
  if (item.op === "enum") {
    const name = enumNames(item).get(0);
    return name === undefined ? "0" : literal(name);
  }
  if (item.op !== "scalar") return undefined;
  const zeros: Record<string, string> = { string: '""', bytes: "new Uint8Array(0)", bool: "false" };
  return readSteps(item, settings).reduce(
    (value, step) => stepCall(scope, step, value),
    zeros[item.type.kind] ?? "0",
  );
}

interface FieldSource {
  declaration?: string;
  /** The statements for one occurrence, by tag. */
  routes: [tag: number, statements: string[]][];
  check?: string;
  value: string;
}

function fieldSource(
  generator: ReadGenerator,
  plan: TaggedPlan,
  field: TaggedField,
  name: string,
): FieldSource {
  const { scope, settings } = generator;
  const { label, item, itemCost = 0 } = field;
  const refuse = `${scope.refer(giveUp)}();`;
  const tag = itemTag(field);

  if (isList(field)) {
    const read = generator.expression(item);
    const routes: FieldSource["routes"] = [[tag, [`r.spend(${itemCost});`, `${name}.push(${read});`]]];
    const packed = packedTag(field);
    if (packed !== undefined) {
      const enter = `const outerEnd = r.enterPacked(${itemCost}, ${packedWidth(field)});`;
      routes.push([
        packed,
        [enter, `while (r.position < r.end) ${name}.push(${read});`, "r.leave(outerEnd);"],
      ]);
    }
    return { declaration: `const ${name} = ${generator.newList(item.type, "0")};`, routes, value: name };
  }

  if (label === "map") {
    const [key, value] = fieldKeys(entryOf(field).type, settings).map((part) => member("entry", part));
    const asObject = (plan.type.fields[field.field].type as MapType).asObject && !settings.exact;
    const read = generator.expression(item, `r.spend(${itemCost})`);
    const entry = `const entry = ${read}${scope.typed(" as { key: string; value: unknown }")};`;
    const store = asObject ? generator.setKey(name, key, value) : [`${name}.set(${key}, ${value});`];
    const empty = asObject
      ? `${scope.typed(": Record<string, unknown>")} = {}`
      : ` = new Map${scope.typed("<unknown, unknown>")}()`;
    return {
      declaration: `const ${name}${empty};`,
      routes: [[tag, [entry, ...store]]],
      value: settings.exact ? `${scope.refer(flattenMap)}(${name})` : name,
    };
  }

  const zero = label === "implicit" || label === "always" ? zeroText(generator, item) : undefined;
  const statements = [`${name} = ${generator.expression(item)};`];
  // A second occurrence merges into the first, which is left to the interpreter.
  if (innermost(item).op === "tagged") statements.unshift(`if (${name} !== null) ${refuse}`);
  return {
    declaration: `let ${name}${scope.typed(": unknown")} = ${zero ?? "null"};`,
    routes: [[tag, statements]],
    check: zero === undefined && label !== "optional" ? `if (${name} === null) ${refuse}` : undefined,
    value: name,
  };
}

export function taggedReadBody(generator: ReadGenerator, plan: TaggedPlan): string[] {
  const { scope } = generator;
  const keys = fieldKeys(plan.type, generator.settings);
  const variables = fieldVariables(keys);
  const declarations = new Set<string>();
  const cases: string[] = [];
  const checks: string[] = [];
  const values: string[] = [];

  for (const field of plan.fields) {
    const tag = itemTag(field);
    const source: FieldSource =
      field.field === SKIPPED
        ? { routes: [[tag, ["r.skipTagged(tag, start);"]]], value: "" }
        : fieldSource(generator, plan, field, variables[field.field]);
    if (source.declaration) declarations.add(source.declaration);
    if (source.check) checks.push(source.check);
    if (field.field !== SKIPPED) values[field.field] = source.value;
    if (field.oneof !== undefined) {
      const flag = `hasOneof${field.oneof}`;
      declarations.add(`let ${flag} = false;`);
      source.routes[0][1].unshift(`if (${flag}) ${scope.refer(giveUp)}();`, `${flag} = true;`);
    }
    const routes = source.routes.flatMap(([tag, statements]) =>
      block(`if (tag === ${tag})`, [...statements, "continue;"]),
    );
    cases.push([`case ${field.number}:`, ...indent([...routes, "break;"])].join("\n"));
  }

  // Switching on the number, not the tag, keeps the cases dense enough for a jump table.
  const loop = ["const start = r.position;", "const tag = r.tag();", ...block("switch (tag >>> 3)", cases)];
  if (plan.group !== undefined) loop.push(`if (tag === ${tagOf(plan.group, TagKind.GroupEnd)}) break;`);
  loop.push("r.skipTagged(tag, start);");
  const last: string[] = [];
  if (plan.keepsUnknown) {
    declarations.add(`let unknown${scope.typed(": number[] | undefined")};`);
    loop.push("(unknown ??= []).push(start, r.position);");
    last.push(`if (unknown) row[${literal(UNKNOWN_KEY)}] = r.join(unknown);`);
  }
  const ending = returnRow(scope, plan.type, keys, values, last);
  const head = plan.group === undefined ? "while (r.position < r.end)" : "for (;;)";
  return [...declarations, ...block(head, loop), ...checks, ...ending];
}
