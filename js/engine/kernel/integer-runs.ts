import { conversionOf } from "../../model/logical/conversion.js";
import type { Settings } from "../../model/options.js";
import type { Plan } from "../../plan/plan.js";
import { INT_WIRES, isIntWire } from "../../plan/wire.js";
import type { ByteWriter } from "../byte-writer.js";
import { repaysLoading, usesKernel, withKernel } from "./instance.js";

/** Writes all the items and returns `true`, or leaves them to JS, which also says what is wrong with one. */
export type RunWriter = (w: ByteWriter, items: ArrayLike<unknown>, count: number) => boolean;

/** From this many integers, copying them to the kernel and back is quicker than encoding them in JS. */
const KERNEL_FROM_ITEMS = 32;
/** The most that the kernel converts. Larger integers are left to JS. */
const KERNEL_BITS = 51;
const WINDOW_ITEMS = 2048;

/** For a list of plain varints, unless the options rule the kernel out. */
export function integerRunWriter(item: Plan, settings: Settings): RunWriter | undefined {
  if (settings.engine === "js" || item.op !== "scalar" || !isIntWire(item.wire)) return undefined;
  const { layout, bits, signed } = INT_WIRES[item.wire];
  if (layout === "fixed" || conversionOf(item.type, settings)?.write) return undefined;
  const highest = 2 ** Math.min(signed ? bits - 1 : bits, KERNEL_BITS) - 1;
  const lowest = signed ? -highest - 1 : 0;
  const shift = layout === "zigzag" ? 1 : 0;

  const writeRun: RunWriter = (w, items, count) =>
    withKernel((kernel) => {
      const input = kernel.allocate(WINDOW_ITEMS * (8 + 10));
      const output = input + WINDOW_ITEMS * 8;
      const { view } = kernel;
      for (let first = 0; first < count; first += WINDOW_ITEMS) {
        let at = input;
        for (let i = first, stop = Math.min(first + WINDOW_ITEMS, count); i < stop; i++, at += 8) {
          const value = items[i];
          if (typeof value !== "number") return undefined;
          view.setFloat64(at, value, true);
        }
        const end = kernel.exports.encodeWholeDoubles(input, at, lowest, highest, shift, output);
        if (end === 0) return undefined;
        try {
          w.raw(new Uint8Array(view.buffer, output, end - output));
        } catch {
          // Over a limit, and JS says at which item.
          return undefined;
        }
      }
      return true;
    }) ?? false;

  return (w, items, count) => {
    if (count < KERNEL_FROM_ITEMS) return false;
    if (!usesKernel("auto", settings.engine === "wasm" || repaysLoading(8 * count))) return false;
    const start = w.position;
    if (writeRun(w, items, count)) return true;
    w.position = start;
    return false;
  };
}
