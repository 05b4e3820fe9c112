import { indent, literal, propertyKey } from "../engine/generator/scope.js";

export const LINE_WIDTH = 100;

function wrap(open: string, items: string[], close: string, padding: string): string {
  if (items.length === 0) return open + close;
  const line = `${open}${padding}${items.join(", ")}${padding}${close}`;
  if (line.length <= LINE_WIDTH && !line.includes("\n")) return line;
  return [open, ...indent(items.map((item) => `${item},`)), close].join("\n");
}

/** An object's literal from the source text of its members. */
export function objectLiteral(members: string[]): string {
  return wrap("{", members, "}", " ");
}

/** Plain data as source text. Properties that are `undefined` are left out. */
export function dataLiteral(value: unknown): string {
  if (typeof value === "string") return literal(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return Object.is(value, -0) ? "-0" : String(value);
  if (Array.isArray(value)) return wrap("[", value.map(dataLiteral), "]", "");
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return objectLiteral(entries.map(([key, item]) => `${propertyKey(key)}: ${dataLiteral(item)}`));
}
