import { wrongType } from "../fault.js";
import { fromHex, toHex } from "./hex.js";

export function uuidFromBytes(bytes: Uint8Array): string {
  const hex = toHex(bytes);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

export function uuidToBytes(value: unknown): Uint8Array {
  if (typeof value !== "string" || !/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value)) {
    throw wrongType("a UUID as text", value);
  }
  return fromHex(value.replaceAll("-", ""));
}
