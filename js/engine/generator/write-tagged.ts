import { fieldKeys } from "../../model/shape.js";
import type { MapType } from "../../model/types.js";
import { asList, UNKNOWN_KEY } from "../../model/values.js";
import type { TaggedField, TaggedPlan } from "../../plan/plan.js";
import { entryOf, itemTag, tagOf } from "../../plan/tagged.js";
import { TagKind } from "../../plan/wire.js";
import { varintSize } from "../varint-bytes.js";
import { giveUp } from "./helpers.js";
import { fieldVariables } from "./names.js";
import { block } from "./scope.js";
import type { WriteGenerator } from "./write.js";

function withTag(generator: WriteGenerator, field: TaggedField, value: string): string[] {
  return [`w.varint(${itemTag(field)});`, generator.statement(field.item, value)];
}

/** The statements for a field that is there, in the variable `name`. */
function fieldBody(generator: WriteGenerator, plan: TaggedPlan, field: TaggedField, name: string): string[] {
  const items = `const items = ${generator.scope.refer(asList)}(${name});`;
  const eachItem = "for (let i = 0; i < items.length; i++)";
  switch (field.label) {
    case "implicit":
      return [
        "const fieldStart = w.position;",
        ...withTag(generator, field, name),
        `w.dropIfZero(fieldStart, ${varintSize(itemTag(field))});`,
      ];
    case "repeated":
      return [items, ...block(eachItem, withTag(generator, field, "items[i]"))];
    case "packed":
      return [
        items,
        ...block("if (items.length > 0)", [
          `w.varint(${tagOf(field.number, TagKind.Sized)});`,
          "const bodyStart = w.enter();",
          ...generator.orRun(field.item, "items.length", [
            `${eachItem} ${generator.statement(field.item, "items[i]")}`,
          ]),
          "w.leave(bodyStart);",
        ]),
      ];
    case "map": {
      const { start, loop } = generator.mapSource(plan.type.fields[field.field].type as MapType, name, true);
      const [key, value] = entryOf(field).fields;
      const nests = field.item.op === "frame" && field.item.item.op === "nest";
      const open = [
        `w.varint(${itemTag(field)});`,
        "const bodyStart = w.enter();",
        ...(nests ? ["w.descend();"] : []),
      ];
      const close = [...(nests ? ["w.ascend();"] : []), "w.leave(bodyStart);"];
      return [
        ...start,
        ...loop(withTag(generator, key, "key"), [...withTag(generator, value, "item"), ...close], open),
      ];
    }
    default:
      return withTag(generator, field, name);
  }
}

export function taggedWriteBody(generator: WriteGenerator, plan: TaggedPlan): string[] {
  const keys = fieldKeys(plan.type, generator.settings);
  const variables = fieldVariables(keys);
  const flags = new Set<string>();
  const fields = plan.fields.flatMap((field) => {
    const name = variables[field.field];
    const start = `const ${name} = ${generator.fieldOfRow(keys[field.field])};`;
    const body = fieldBody(generator, plan, field, name);
    if (field.label === "required") return [start, ...body];
    if (field.oneof !== undefined) {
      const flag = `hasOneof${field.oneof}`;
      flags.add(`let ${flag} = false;`);
      body.unshift(`if (${flag}) ${generator.scope.refer(giveUp)}();`, `${flag} = true;`);
    }
    return [
      start,
      ...block(`if (${name} !== undefined${field.label === "optional" ? ` && ${name} !== null` : ""})`, body),
    ];
  });
  const ending = [`w.unknownFields(${generator.fieldOfRow(UNKNOWN_KEY)});`];
  if (plan.group !== undefined) ending.push(`w.varint(${tagOf(plan.group, TagKind.GroupEnd)});`);
  return [...generator.rowStart(plan.type, [...keys, UNKNOWN_KEY]), ...flags, ...fields, ...ending];
}
