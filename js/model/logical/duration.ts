import { inField, outOfRange } from "../fault.js";
import { asRecord } from "../values.js";

export interface Duration {
  months: number;
  days: number;
  milliseconds: number;
}

export function durationFromBytes(bytes: Uint8Array): Duration {
  const part = (at: number): number =>
    (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
  return { months: part(0), days: part(4), milliseconds: part(8) };
}

export function durationToBytes(value: unknown): Uint8Array {
  const duration = asRecord(value);
  const bytes = new Uint8Array(12);
  ["months", "days", "milliseconds"].forEach((name, index) => {
    const part = duration[name];
    if (typeof part !== "number" || part >>> 0 !== part) {
      throw inField(outOfRange("an integer from 0 to 4294967295", part), name);
    }
    for (let i = 0; i < 4; i++) bytes[4 * index + i] = part >>> (8 * i);
  });
  return bytes;
}
