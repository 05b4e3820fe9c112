import { Decoder } from "../../../engine/decoder.js";
import { Encoder } from "../../../engine/encoder.js";
import type { Specializer } from "../../../engine/generator/compile.js";
import { DataError, LimitError } from "../../../model/errors.js";
import { Fault, limitFault, quote } from "../../../model/fault.js";
import { exactSettings, type Settings } from "../../../model/options.js";
import type { RecordType, Type } from "../../../model/types.js";
import { protobufLayout } from "../lower.js";

/** Finds a message by its full name. */
export type FindType = (name: string) => Type | undefined;

/** An error about the message inside an Any, as a fault whose path can go on outwards. */
function asFault(error: unknown): unknown {
  if (!(error instanceof DataError) || error instanceof LimitError) return error;
  const path = /^[^[]/.test(error.path) ? `.${error.path}` : error.path;
  return Object.assign(new Fault(error.code, error.reason), { path });
}

/** Moves exact values into and out of the bytes of an Any. */
export class AnyContents {
  private readonly engines = new Map<RecordType, { decoder: Decoder; encoder: Encoder }>();
  private depth = 0;
  private heldBytes = 0;

  constructor(
    private readonly findType: FindType,
    private readonly settings: Settings,
    private readonly specializer: Specializer,
  ) {}

  typeOf(url: string): RecordType {
    const slash = url.lastIndexOf("/");
    const name = url.slice(slash + 1);
    if (slash < 0 || !name)
      throw new Fault(
        "WRONG_TYPE",
        `expected a type URL such as "type.googleapis.com/a.B", found ${quote(url)}`,
      );
    const type = this.findType(name);
    if (type?.kind === "record") return type;
    const advice = "import its file, or pass its schema in json.anyTypes";
    throw new Fault(
      "UNKNOWN_SCHEMA",
      `this Any holds ${quote(name)}, which is not a known message: ${advice}`,
    );
  }

  private enginesFor(type: RecordType): { decoder: Decoder; encoder: Encoder } {
    let engines = this.engines.get(type);
    if (!engines) {
      const parts = [protobufLayout(type), exactSettings(this.settings), this.specializer] as const;
      engines = { decoder: new Decoder(...parts), encoder: new Encoder(...parts) };
      this.engines.set(type, engines);
    }
    return engines;
  }

  pack(type: RecordType, value: unknown): Uint8Array {
    try {
      return this.enginesFor(type).encoder.encode(value);
    } catch (error) {
      throw asFault(error);
    }
  }

  /** To the engines an Any is only bytes, so the limits on one inside another are kept here. */
  unpack(type: RecordType, bytes: Uint8Array, use: (value: unknown) => string): string {
    const { limits } = this.settings;
    this.depth++;
    this.heldBytes += bytes.length;
    try {
      if (this.depth > limits.depth) throw limitFault("depth", limits);
      if (this.heldBytes > limits.buildBytes) throw limitFault("buildBytes", limits);
      return use(this.enginesFor(type).decoder.decode(bytes));
    } catch (error) {
      throw asFault(error);
    } finally {
      this.depth--;
      this.heldBytes -= bytes.length;
    }
  }
}
