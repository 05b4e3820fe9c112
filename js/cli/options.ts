import { InvalidArgumentError, Option } from "commander";
import type { Limits } from "../model/limits.js";

/** For an option that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** For an option that takes a list with commas, and may be repeated. */
export function collectList(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(",").map((item) => item.trim())];
}

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Expected a whole number from 0 up.");
  return Number(text);
}

function collectLimit(text: string, earlier: Partial<Limits> = {}): Partial<Limits> {
  const [, name, digits, unit] = /^(?:limits\.)?(\w+)=(\d{1,15})(?:([KMG])iB)?$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("Expected a name and a number, such as messageBytes=512MiB.");
  return { ...earlier, [name]: Number(digits) * 1024 ** (unit ? "KMG".indexOf(unit) + 1 : 0) };
}

/** Gives `include: string[]`. */
export function includeOption(): Option {
  return new Option("-I, --include <folder>", "look here for what schemas import (repeatable)").argParser(
    collect,
  );
}

/** Gives `setLimit: Partial<Limits>`. */
export function limitOption(): Option {
  const description = "change a limit, such as messageBytes=512MiB or depth=1000 (repeatable)";
  return new Option("--set-limit <name=n>", description).argParser(collectLimit);
}

export function engineOption(): Option {
  return new Option("--engine <name>", "js never touches WASM; wasm fails without it")
    .choices(["auto", "js", "wasm"])
    .default("auto");
}
