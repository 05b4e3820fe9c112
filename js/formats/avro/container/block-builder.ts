import { Cursor } from "../../../engine/cursor.js";
import { checkCompiler } from "../../../engine/interpreter/check.js";
import { lazy } from "../../../engine/lazy.js";
import { Output } from "../../../engine/output.js";
import { EncodeError } from "../../../model/errors.js";
import { publicError } from "../../../model/fault.js";
import { MiB, resolveLimits } from "../../../model/limits.js";
import type { Settings } from "../../../model/options.js";
import { itemsTakeBytes, takesBytes } from "../../../plan/measure.js";
import { meter } from "../../../plan/meter.js";
import type { Plan } from "../../../plan/plan.js";
import { allPlans } from "../../../plan/rewrite.js";

/** Rows of several are never packed past this, the edge build's `messageBytes`, so that every build reads them. */
export const MAX_PACKED_BYTES = 32 * MiB;
/** A smaller row builds too little to matter, unless it holds items that take no bytes. */
const MEASURED_BYTES = MiB;

/** Packs encoded rows into blocks that stay within the limits of a reader. */
export class BlockBuilder {
  /** Rows are appended here, and each is then committed. */
  readonly output: Output;
  private count = 0;
  private emptyItems = 0;
  private readonly maxBytes: number;
  private readonly maxEmptyItems: number;
  private readonly rowsAreEmpty: boolean;
  private readonly measuredFrom: number;
  private readonly measure: () => (bytes: Uint8Array, count: number) => number;

  /** `emit` gets each block's bytes, which hold only until it returns. */
  constructor(
    plan: Plan,
    settings: Settings,
    private readonly blockSize: number,
    private readonly emit: (bytes: Uint8Array, count: number) => void,
  ) {
    const { limits } = settings;
    this.output = new Output(settings, 4096);
    this.maxBytes = Math.min(limits.messageBytes, MAX_PACKED_BYTES);
    this.maxEmptyItems = Math.min(limits.emptyItems, resolveLimits().emptyItems);
    this.rowsAreEmpty = !takesBytes(plan);
    const hasEmptyItems = allPlans(plan).some((node) => node.op === "list" && !itemsTakeBytes(node));
    this.measuredFrom = hasEmptyItems ? 0 : MEASURED_BYTES;
    this.measure = lazy(() => emptyItemCounter(plan, settings));
  }

  /** Takes the `count` rows that lie from `start` to the output's end. Returns whether a block was emitted. */
  commit(start: number, count: number, index: number): boolean {
    const { output } = this;
    let emptyItems = this.rowsAreEmpty ? count : 0;
    if (output.position - start >= this.measuredFrom) {
      try {
        emptyItems = this.measure()(output.buffer.subarray(start, output.position), count);
      } catch (error) {
        output.rewind(start);
        throw publicError(error, EncodeError, { index, offset: undefined });
      }
    }
    const overflows = output.position > this.maxBytes || this.emptyItems + emptyItems > this.maxEmptyItems;
    if (overflows) this.emitUpTo(start);
    this.count += count;
    this.emptyItems += emptyItems;
    if (output.position < this.blockSize) return overflows;
    this.flush();
    return true;
  }

  flush(): void {
    this.emitUpTo(this.output.position);
  }

  private emitUpTo(end: number): void {
    const { output } = this;
    if (this.count > 0) this.emit(output.buffer.subarray(0, end), this.count);
    output.buffer.copyWithin(0, end, output.position);
    output.position -= end;
    this.count = this.emptyItems = 0;
  }
}

/** Reads rows back as a reader would, which throws if one is past its limits. */
function emptyItemCounter(plan: Plan, settings: Settings): (bytes: Uint8Array, count: number) => number {
  const metered = meter(plan, "rows", settings.limits.depth);
  const check = checkCompiler({ ...settings, logical: false, int64: "auto" })(metered.plan);
  const r = new Cursor(settings);
  r.allowance = settings.limits.buildBytes;
  return (bytes, count) => {
    r.open(bytes);
    r.emptyItems = r.depth = 0;
    for (let left = count; left > 0; left--) {
      const start = r.position;
      r.spent = metered.cost;
      check(r);
      r.spend(r.position - start);
    }
    r.release();
    return r.emptyItems;
  };
}
