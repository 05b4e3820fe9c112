import { jsonFloat, jsonString } from "../../engine/json/text.js";
import { guardStack } from "../../model/limits.js";
import type { Row } from "../../model/values.js";
import { JsonNumber, jsonKeys } from "./parse.js";

/**
 * As `JSON.stringify`, but a `bigint` keeps every digit, -0 its sign, a number that is not finite becomes
 * its name in quotes, and no control character is left raw. `indent` is a number of spaces.
 */
export function stringifyJson(root: unknown, indent = 0): string {
  const step = " ".repeat(indent);
  const colon = indent ? ": " : ":";

  function write(given: unknown, margin: string): string | undefined {
    const toJSON = typeof given === "object" ? (given as Row | null)?.toJSON : undefined;
    const value: unknown = typeof toJSON === "function" ? toJSON.call(given) : given;
    if (typeof value === "string") return jsonString(value);
    if (typeof value === "number") return jsonFloat(value);
    if (typeof value === "bigint" || typeof value === "boolean" || value === null) return String(value);
    if (typeof value !== "object") return undefined;
    if (value instanceof JsonNumber) return value.text;
    const inner = margin + step;
    // Adding strings copies nothing, where `join` would copy the innermost text once for each level.
    const enclose = (open: string, parts: string[], close: string): string =>
      parts.length
        ? open + inner + parts.reduce((text, part) => `${text},${inner}${part}`) + margin + close
        : open + close;
    if (Array.isArray(value)) {
      const items = Array.from(value, (item) => write(item, inner) ?? "null");
      return enclose("[", items, "]");
    }
    const members: string[] = [];
    // The union, since the object may have gained keys since it was parsed.
    for (const key of new Set([...jsonKeys(value), ...Object.keys(value)])) {
      const text = write((value as Row)[key], inner);
      if (text !== undefined) members.push(jsonString(key) + colon + text);
    }
    return enclose("{", members, "}");
  }

  return guardStack(() => write(root, indent ? "\n" : "") ?? "null");
}
