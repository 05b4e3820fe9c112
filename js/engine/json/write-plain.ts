import { platform } from "#platform/core";
import type { Int64 } from "../../model/int64.js";
import { activeLogical, bindStep, conversionOf } from "../../model/logical/conversion.js";
import { formatIso, isTimeName } from "../../model/logical/iso.js";
import { memoizeCompiler } from "../../model/memoize.js";
import type { ExactBranch, ExactEntries, Settings } from "../../model/options.js";
import { fieldKeys } from "../../model/shape.js";
import type { Type } from "../../model/types.js";
import type { Row } from "../../model/values.js";
import { jsonFloat, jsonString } from "./text.js";

export type WriteJson = (exactValue: unknown) => string;

/** Makes the function from an exact value to plain JSON: the kernel's counterpart in JS. */
export function plainJsonWriter(root: Type, settings: Settings): WriteJson {
  const compile = memoizeCompiler((type: Type): WriteJson => {
    const logical = activeLogical(type, settings);
    switch (type.kind) {
      case "int": {
        const name = logical?.name;
        if (name === undefined || !isTimeName(name)) return String;
        return (value) => {
          const text = formatIso(value as Int64, name);
          return text === undefined ? String(value) : `"${text}"`;
        };
      }
      case "float":
        return jsonFloat as WriteJson;
      case "string":
        return jsonString as WriteJson;
      case "bytes":
      case "fixed": {
        const step = logical && conversionOf(type, { ...settings, logical: true })?.read;
        if (!step) return (value) => `"${platform.text.toBase64(value as Uint8Array)}"`;
        const convert = bindStep(step);
        return (value) => JSON.stringify(convert(value));
      }
      case "enum":
        return (value) => (typeof value === "string" ? jsonString(value) : String(value));
      case "optional": {
        const write = compile(type.item);
        return (value) => (value === null ? "null" : write(value));
      }
      case "union": {
        const writes = type.branches.map(compile);
        return (value) => writes[(value as ExactBranch).branch]((value as ExactBranch).value);
      }
      case "list": {
        const write = compile(type.item);
        return (value) => `[${(value as unknown[]).map((item) => write(item)).join()}]`;
      }
      case "map": {
        const write = compile(type.value);
        return (value) => {
          const entries = value as ExactEntries;
          let text = "";
          for (let i = 0; i < entries.length; i += 2) {
            text += `${i ? "," : ""}${jsonString(String(entries[i]))}:${write(entries[i + 1])}`;
          }
          return `{${text}}`;
        };
      }
      case "record": {
        const labels = fieldKeys(type, settings).map(
          (key, index) => `${index ? "," : ""}${jsonString(key)}:`,
        );
        const names = type.fields.map(({ name }) => name);
        const writes = type.fields.map((field) => compile(field.type));
        return (value) => {
          let text = "{";
          for (let i = 0; i < names.length; i++) text += labels[i] + writes[i]((value as Row)[names[i]]);
          return `${text}}`;
        };
      }
      default:
        return String;
    }
  });
  return compile(root);
}
