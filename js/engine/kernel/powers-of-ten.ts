import type { Kernel } from "./instance.js";
import { Address } from "./ops.js";

const LOWEST = -292;
const HIGHEST = 324;

let table: Uint8Array | undefined;

function makeTable(): Uint8Array {
  const view = new DataView(new ArrayBuffer((HIGHEST - LOWEST + 1) * 16));
  for (let k = LOWEST; k <= HIGHEST; k++) {
    const shift = 127 - Math.floor(k * Math.log2(10));
    const numerator = (10n ** BigInt(Math.max(k, 0))) << BigInt(Math.max(shift, 0));
    const denominator = (10n ** BigInt(Math.max(-k, 0))) << BigInt(Math.max(-shift, 0));
    const power = (numerator + denominator - 1n) / denominator;
    view.setBigUint64((k - LOWEST) * 16, power, true);
    view.setBigUint64((k - LOWEST) * 16 + 8, power >> 64n, true);
  }
  return new Uint8Array(view.buffer);
}

/** The table for printing floats is computed at first use: it would add 10 kB that do not compress. */
export function loadPowersOfTen(kernel: Kernel): void {
  if (kernel.hasPowersOfTen) return;
  table ??= makeTable();
  kernel.bytes.set(table, Address.PowersOfTen);
  kernel.hasPowersOfTen = true;
}
