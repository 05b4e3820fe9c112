import { block, indent, literal, propertyKey } from "../engine/generator/scope.js";
import { guardStack } from "../model/limits.js";
import { conversionOf } from "../model/logical/conversion.js";
import { type CodecOptions, resolveOptions, type Settings } from "../model/options.js";
import { bareBranches, fieldKeys, memberIndexes } from "../model/shape.js";
import {
  type EnumType,
  type Field,
  mayBeNull,
  type RecordType,
  type Type,
  type UnionType,
} from "../model/types.js";
import { UNKNOWN_KEY } from "../model/values.js";
import { LINE_WIDTH } from "./data-literal.js";
import { docComment } from "./doc-comment.js";
import { isNamed, ModuleNames } from "./names.js";

const CONVERTED: Record<string, string> = {
  date: "Date",
  string: "string",
  bigint: "bigint",
  number: "number",
  object: "{ months: number; days: number; milliseconds: number }",
};

function mayBeLeftOut(field: Field): boolean {
  if (field.number !== undefined) return !field.required;
  return field.default !== undefined || mayBeNull(field.type);
}

/** Spells the values of types in TypeScript: as they read or, given `inputNames`, as they may be written. */
export class TypePrinter {
  constructor(
    private readonly names: ModuleNames,
    private readonly settings: Settings,
    private readonly inputNames?: ReadonlyMap<Type, string>,
  ) {}

  reference(type: Type): string {
    return this.alternatives(type).join(" | ");
  }

  /** The members of the union that a type's values make. */
  private alternatives(type: Type): string[] {
    return isNamed(type) ? [this.inputNames?.get(type) ?? this.names.of(type)] : this.spell(type);
  }

  private spell(type: Type): string[] {
    const isInput = this.inputNames !== undefined;
    const conversion = conversionOf(type, this.settings);
    if (conversion) return [CONVERTED[conversion.holds ?? ""] ?? "unknown"];
    switch (type.kind) {
      case "null":
      case "string":
        return [type.kind];
      case "bool":
        return ["boolean"];
      case "int":
        return type.bits === 64 ? ["number", "bigint"] : ["number"];
      case "float":
        return ["number"];
      case "bytes":
      case "fixed":
        return ["Uint8Array"];
      case "enum": {
        const names = [...type.members.map(({ name }) => literal(name)), ...(type.open ? ["number"] : [])];
        return names.length > 0 ? names : ["never"];
      }
      case "list": {
        const item = this.reference(type.item);
        return [`${isInput ? "readonly " : ""}${/^[\w[\]]+$/.test(item) ? item : `(${item})`}[]`];
      }
      case "map": {
        const value = this.reference(type.value);
        if (type.asObject) return [`Record<string, ${value}>`];
        return [`${isInput ? "ReadonlyMap" : "Map"}<${this.reference(type.key)}, ${value}>`];
      }
      case "optional":
        return [...this.alternatives(type.item), "null"];
      case "union":
        return type.branches.length > 0 ? this.branches(type) : ["never"];
      case "record":
        return [`{ value: ${this.reference(type.fields[0].type)} }`];
    }
  }

  private branches(type: UnionType): string[] {
    const isBare = bareBranches(type, this.settings) !== undefined;
    return type.branches.flatMap((branch, index) =>
      isBare || branch.kind === "null"
        ? this.alternatives(branch)
        : `{ ${propertyKey(type.names[index])}: ${this.reference(branch)} }`,
    );
  }

  /** `keepsUnknown` is for formats whose rows hold the fields that their schema lacks. */
  declaration(type: Type, keepsUnknown: boolean): string {
    const inputName = this.inputNames?.get(type);
    const name = inputName ?? this.names.of(type);
    const doc = docComment(
      inputName ? { doc: `${this.names.of(type)} as it may be written.`, deprecated: type.deprecated } : type,
    );
    if (type.kind === "record") {
      return [...doc, ...block(`export interface ${name}`, this.properties(type, keepsUnknown))].join("\n");
    }
    const parts = this.spell(type);
    const oneLine = `export type ${name} = ${parts.join(" | ")};`;
    const alias =
      oneLine.length <= LINE_WIDTH ? oneLine : `export type ${name} =\n  | ${parts.join("\n  | ")};`;
    return [...doc, alias, ...(type.kind === "enum" ? ["", ...doc, ...enumObject(type, name)] : [])].join(
      "\n",
    );
  }

  private properties(type: RecordType, keepsUnknown: boolean): string[] {
    const isInput = this.inputNames !== undefined;
    const keys = fieldKeys(type, this.settings);
    const lines = type.fields.flatMap((field, index) => [
      ...docComment(isInput ? { deprecated: field.deprecated } : field),
      `${propertyKey(keys[index])}${isInput && mayBeLeftOut(field) ? "?" : ""}: ${this.reference(field.type)};`,
    ]);
    return keepsUnknown ? [...lines, `${UNKNOWN_KEY}?: Uint8Array;`] : lines;
  }
}

/** An alias holds the name that its number reads as, so that comparing with it works. */
function enumObject(type: EnumType, name: string): string[] {
  const firsts = memberIndexes(type);
  const members = type.members.flatMap((member) => [
    ...docComment(member),
    `${propertyKey(member.name)}: ${literal(type.members[firsts.get(member.value) as number].name)},`,
  ]);
  return [`export const ${name} = {`, ...indent(members), "} as const;"];
}

/**
 * A TypeScript module with the types that the values of `roots` read as. It imports nothing. A root with
 * no name of its own is called `rootName`.
 */
export function printTypes(roots: readonly Type[], options: CodecOptions = {}, rootName = "Value"): string {
  return guardStack(() => {
    const names = new ModuleNames(roots, rootName);
    const printer = new TypePrinter(names, resolveOptions(options));
    const isTagged = (type: Type): boolean => type.kind === "record" && type.fields[0]?.number !== undefined;
    return `${names.types.map((type) => printer.declaration(type, isTagged(type))).join("\n\n")}\n`;
  });
}
