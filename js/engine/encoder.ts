import { platform } from "#platform/core";
import { EncodeError } from "../model/errors.js";
import { publicError } from "../model/fault.js";
import { limitError, MiB } from "../model/limits.js";
import type { Settings } from "../model/options.js";
import { takesBytes } from "../plan/measure.js";
import { nester } from "../plan/meter.js";
import type { Layout, Plan } from "../plan/plan.js";
import type { Specializer } from "./generator/compile.js";
import type { Write } from "./interpreter/wire-calls.js";
import { writeCompiler } from "./interpreter/write.js";
import { lazy } from "./lazy.js";
import { Output } from "./output.js";

/** An `ArrayBuffer` costs as much as encoding a small message twice, so messages share one of this size. */
const SLAB_BYTES = 32 * 1024;
/** V8 keeps arrays up to this size inside its heap, where they are cheap. */
const CHEAP_BYTES = 64;
const MAX_SHARED_BYTES = SLAB_BYTES / 4;
const MAX_KEPT_BYTES = MiB;
/** When generated code has given up this many times more often than not, the interpreter goes first. */
const MAX_MISSES = 16;

/** Writes whole values of one plan. */
export class ValueWriter {
  private generated: Write | undefined;
  private readonly interpreted: () => Write;
  private misses = 0;

  constructor(plan: Plan, settings: Settings, specializer: Specializer) {
    const nested = nester(plan, settings.limits.depth)(plan);
    this.generated = specializer.write(nested, settings);
    this.interpreted = lazy(() => writeCompiler(settings)(nested));
  }

  /** Appends the value or, if it throws, nothing. `index` is for the error. */
  append(w: Output, value: unknown, index?: number): void {
    const start = w.position;
    if (this.generated) {
      try {
        w.beginValue();
        this.generated(w, value);
        w.endValue();
        if (this.misses > 0) this.misses--;
        return;
      } catch {
        w.rewind(start);
      }
    }
    this.appendCarefully(w, value, index);
  }

  private appendCarefully(w: Output, value: unknown, index?: number): void {
    const start = w.position;
    try {
      w.beginValue();
      this.interpreted()(w, value);
      w.endValue();
    } catch (error) {
      w.rewind(start);
      w.unionChoices = undefined;
      throw publicError(error, EncodeError, { index });
    }
    this.misses += 4;
    if (this.misses > 4 * MAX_MISSES) this.generated = undefined;
  }
}

/** Writes one layout with one set of options. */
export class Encoder {
  readonly one: () => ValueWriter;
  readonly many: () => ValueWriter;
  private idle: Output | undefined;
  /** The slab of which views may be handed out. */
  private pinned: Uint8Array | undefined;

  constructor(
    private readonly layout: Layout,
    readonly settings: Settings,
    specializer: Specializer,
  ) {
    this.one = lazy(() => new ValueWriter(layout.one, settings, specializer));
    this.many =
      layout.many === layout.one ? this.one : lazy(() => new ValueWriter(layout.many, settings, specializer));
  }

  encode(value: unknown): Uint8Array {
    // A getter or a converter may call back into this codec, so the output is lent to one call at a time.
    const w = this.idle ?? new Output(this.settings, SLAB_BYTES);
    this.idle = undefined;
    if (w.buffer.length - w.position < MAX_SHARED_BYTES / 4) {
      w.replaceBuffer(SLAB_BYTES);
      w.position = 0;
    }
    const start = w.position;
    w.keptFrom = start;
    this.one().append(w, value);
    const bytes = this.takeMessage(w, start);
    if (w.buffer.length <= MAX_KEPT_BYTES) this.idle = w;
    return bytes;
  }

  private takeMessage(w: Output, start: number): Uint8Array {
    const { buffer, position } = w;
    const size = position - start;
    if (size > CHEAP_BYTES && size <= MAX_SHARED_BYTES && buffer.length <= 2 * SLAB_BYTES) {
      if (this.pinned !== buffer && platform.pin?.(w.view.buffer)) this.pinned = buffer;
      if (this.pinned === buffer) return new Uint8Array(w.view.buffer, start, size);
    }
    w.position = start;
    return buffer.slice(start, position);
  }

  encodeMany(values: Iterable<unknown>): Uint8Array {
    const writer = this.many();
    if (!takesBytes(this.layout.many)) {
      throw new EncodeError(
        "UNCOUNTABLE",
        "values that take no bytes cannot be counted back to back; encode each alone",
      );
    }
    const { limits } = this.settings;
    const w = new Output(this.settings, 1024);
    let index = 0;
    for (const value of values) {
      writer.append(w, value, index);
      if (w.position > limits.buildBytes) throw limitError("buildBytes", limits, { index });
      index++;
    }
    return w.buffer.slice(0, w.position);
  }
}
