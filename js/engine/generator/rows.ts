import { isInheritedKey } from "../../model/values.js";
import { templateOf } from "../interpreter/row-maker.js";
import { fieldVariables } from "./names.js";
import { block, indent, literal, member, propertyKey, type Scope } from "./scope.js";

/** V8 is slow with a larger literal or list of arguments, so wider rows are filled after they are made. */
const MAX_LITERAL_KEYS = 48;
/** The most fields that V8 keeps inside an object. Past it, a constructor copies the row as it grows. */
const MAX_CONSTRUCTED_KEYS = 250;
/** V8 takes long to optimise a long function and inlines little into it, so a wide row is handled in parts. */
const FIELDS_PER_PART = 32;

export const ROW_TYPE = ": Record<string, unknown>";

export function isWide(keys: readonly string[]): boolean {
  return keys.length > MAX_LITERAL_KEYS;
}

/** Declares a constructor of plain objects, which has no allocation site: see lists.ts. */
function constructorOf(scope: Scope, owner: object, keys: string[], inputs: string[]): string {
  return scope.declare(owner, "row", "Row", (name) => [
    ...block(
      `function ${name}(${inputs.join(", ")})`,
      keys.map((key, index) => `${member("this", key)} = ${inputs[index] ?? "null"};`),
    ),
    `${name}.prototype = Object.prototype;`,
  ]);
}

/** An expression for a row that has all its keys, each with `null`. */
export function blankRow(scope: Scope, owner: object, keys: string[]): string {
  if (!scope.isFile) {
    if (keys.length > MAX_CONSTRUCTED_KEYS || keys.includes("__proto__"))
      return `{ ...${scope.refer(templateOf(keys))} }`;
    return `new ${constructorOf(scope, owner, keys, [])}()`;
  }
  const template = scope.declare(owner, "row", "blankRow", (name) => [
    `const ${name}${scope.typed(ROW_TYPE)} = Object.fromEntries([${keys.map(literal).join(", ")}].map((key) => [key, null]));`,
  ]);
  return `{ ...${template} }`;
}

/** A statement that sets a key of `row`. TypeScript gives keys such as `constructor` the types of `Object`'s. */
export function store(scope: Scope, key: string, value: string): string {
  const index = `${literal(key)}${scope.typed(" as string")}`;
  return `${isInheritedKey(key) ? `row[${index}]` : member("row", key)} = ${value};`;
}

/** Statements that build a row and return it. `last` may add to it first, as `row`. */
export function returnRow(
  scope: Scope,
  owner: object,
  keys: string[],
  values: string[],
  last: string[] = [],
): string[] {
  const start = `const row${scope.typed(ROW_TYPE)} =`;
  if (isWide(keys)) {
    const stores = keys.map((key, index) => store(scope, key, values[index]));
    return [`${start} ${blankRow(scope, owner, keys)};`, ...stores, ...last, "return row;"];
  }
  const [open, parts, close] =
    scope.isFile || keys.includes("__proto__")
      ? ["{", keys.map((key, index) => `${propertyKey(key)}: ${values[index]}`), "};"]
      : [`new ${constructorOf(scope, owner, keys, fieldVariables(keys))}(`, values, ");"];
  const rest = [...indent(parts.map((part) => `${part},`)), close];
  return last.length ? [`${start} ${open}`, ...rest, ...last, "return row;"] : [`return ${open}`, ...rest];
}

/** Declares functions of `variable` and `row` that run the fields' statements in turn, and returns the calls. */
export function inParts(
  scope: Scope,
  wanted: string,
  [variable, type]: [name: string, type: string],
  fields: string[][],
  prologue: string[] = [],
): string[] {
  const parameters = `${variable}${scope.typed(`: ${type}`)}, row${scope.typed(ROW_TYPE)}`;
  return Array.from({ length: Math.ceil(fields.length / FIELDS_PER_PART) }, (_, index) => {
    const part = fields.slice(index * FIELDS_PER_PART, (index + 1) * FIELDS_PER_PART);
    const name = scope.declare(part, "part", wanted, (name) =>
      block(`function ${name}(${parameters})${scope.typed(": void")}`, [...prologue, ...part.flat()]),
    );
    return `${name}(${variable}, row);`;
  });
}
