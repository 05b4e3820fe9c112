import { memoizeMeasure, sumOf } from "../../model/memoize.js";
import type { Settings } from "../../model/options.js";
import { fieldKeys } from "../../model/shape.js";
import type { RecordType, Type } from "../../model/types.js";
import { itemsTakeBytes } from "../../plan/measure.js";
import {
  asNullable,
  type ChoicePlan,
  type ListPlan,
  type MapPlan,
  type Plan,
  type RecordPlan,
  SKIPPED,
} from "../../plan/plan.js";
import { childPlans } from "../../plan/rewrite.js";
import { jsonString } from "../json/text.js";
import { type Destination, NOWHERE } from "./destination.js";
import { type Body, type Instruction, withSlots } from "./link.js";
import { Flag, Framing, Guard, Op, Sink, Slot } from "./ops.js";
import { keyCode, scalarCode } from "./scalar-code.js";
import { hasBulkLoop, withShortPath } from "./short-path.js";
import { taggedCode } from "./tagged-code.js";

/** Instructions, with the JSON text that goes between them. */
export type Code = (Instruction | string)[];

/** One field's code. Fields that are passed over have no index. */
export interface FieldCode {
  field?: number;
  code: Code;
}

const MAX_INLINED_NODES = 48;

/** Compiles plans to the kernel's instructions, for one sink. */
export class BytecodeCompiler {
  private readonly bodies = new Map<Destination, Map<Plan, Body>>();
  private readonly nodeCount = memoizeMeasure<Plan>(
    Infinity,
    (plan): number => 1 + sumOf(childPlans(plan), this.nodeCount),
  );
  private skips: BytecodeCompiler | undefined;

  /** @param keepsUnknown Whether the result must have a tagged record's unknown fields, which JS then reads. */
  constructor(
    readonly sink: Sink,
    private readonly settings: Settings,
    readonly keepsUnknown = false,
  ) {}

  /** The body that reads one value of a plan. */
  body(plan: Plan, to: Destination): Body {
    const known = this.bodies.get(to) ?? new Map<Plan, Body>();
    this.bodies.set(to, known);
    let body = known.get(plan);
    if (!body) {
      body = { instructions: [] };
      known.set(plan, body);
      const code =
        plan.op === "record"
          ? this.record(plan, to)
          : plan.op === "tagged"
            ? taggedCode(this, plan, to)
            : this.code(plan, to);
      body.instructions = this.bodyOf(code, plan.op === "tagged" ? Op.EndTagged : Op.End).instructions;
    }
    return body;
  }

  /** Hands each text to the instruction after it. */
  bodyOf(code: Code, end = Op.End): Body {
    const instructions: Instruction[] = [];
    let text = "";
    for (const part of [...code, { op: end, slots: {} }]) {
      if (typeof part === "string") {
        text += part;
      } else {
        instructions.push(this.sink === Sink.Json ? { ...part, text } : withShortPath(part, this.sink));
        text = "";
      }
    }
    return { instructions };
  }

  /** A plan as one instruction, on which a guard can go. */
  single(plan: Plan, to: Destination): Instruction {
    const isSeveral = ["branch", "choice", "null", "record"].includes(plan.op);
    const code = isSeveral ? [] : this.code(plan, to);
    return (
      (code[0] as Instruction | undefined) ?? { op: Op.Call, slots: { [Slot.Body]: this.body(plan, to) } }
    );
  }

  code(plan: Plan, to: Destination): Code {
    switch (plan.op) {
      case "null":
        return ["null"];
      case "scalar":
      case "fixed":
      case "enum":
        return [withSlots(scalarCode(plan, this.sink, this.settings), to.value(plan.type))];
      case "list":
      case "map":
        return [this.sequence(plan, to)];
      case "choice":
        return [this.choice(plan, to)];
      case "branch": {
        const inner = plan.type.kind === "union" ? to.child(plan.index) : to;
        return [...to.branch(plan.type, plan.index), ...this.code(plan.item, inner)];
      }
      case "default": {
        const slots = {
          [Slot.Body]: this.body(plan.item, to),
          [Slot.Data]: plan.bytes,
          [Slot.Size]: plan.bytes.length,
        };
        return [{ op: Op.Default, slots }];
      }
      case "fail":
        return [{ op: Op.Fail, slots: {} }];
      case "record":
        return this.isSmall(plan)
          ? this.record(plan, to)
          : [this.call(plan, (inner) => this.body(inner, to))];
      default:
        return [this.call(plan, (inner) => this.body(inner, to))];
    }
  }

  /** A small record's code stands in place of a call. A recursive one is never small. */
  private isSmall(plan: Plan): boolean {
    return this.nodeCount(plan) <= MAX_INLINED_NODES;
  }

  /** One instruction for a body with any `spend`, `frame` and `nest` around it. */
  call(plan: Plan, bodyFor: (inner: Plan) => Body): Instruction {
    let inner = plan;
    let cost = 0;
    let flags = 0;
    if (inner.op === "spend") [cost, inner] = [inner.cost, inner.item];
    if (inner.op === "frame") [flags, inner] = [Flag.Framed, inner.item];
    if (inner.op === "nest") [flags, inner] = [flags | Flag.Nested, inner.item];
    return { op: Op.Call, cost, slots: { [Slot.Flags]: flags, [Slot.Body]: bodyFor(inner) } };
  }

  private choice(plan: ChoicePlan, to: Destination): Instruction {
    const zigzag = plan.selector === "zigzag";
    const nullable = asNullable(plan);
    if (!nullable) {
      const cases = { words: plan.cases.map((item) => this.body(item, to)) };
      const slots = {
        [Slot.Flags]: zigzag ? Flag.ZigZag : 0,
        [Slot.Data]: cases,
        [Slot.Size]: plan.cases.length,
      };
      return { op: Op.Choice, slots: { ...slots, ...to.choice() } };
    }
    const { item, nullCase } = nullable;
    const code = this.single(item, to);
    const scale = zigzag ? 2 : 1;
    return withSlots(
      { ...code, guard: Guard.Nullable },
      {
        ...to.nullable(),
        [Slot.Flags]:
          ((code.slots[Slot.Flags] as number | undefined) ?? 0) | (plan.mayBeMissing ? Flag.MayBeMissing : 0),
        [Slot.Tag]: (1 - nullCase) * scale,
        [Slot.TagMask]: 0xff,
        [Slot.TagLength]: 1,
        [Slot.NullTag]: nullCase * scale,
        [Slot.NullMask]: 0xff,
      },
    );
  }

  private sequence(plan: ListPlan | MapPlan, to: Destination): Instruction {
    const flags = (plan.jumps ? Flag.Jumps : 0) | (itemsTakeBytes(plan) ? 0 : Flag.EmptyItems);
    const framing = plan.framing === "counted" ? Framing.Counted : Framing.Blocked;
    if (plan.op === "list")
      return this.list(plan.type, to, framing, flags, plan.itemCost, this.body(plan.item, to.child(0)));
    const key = this.code(plan.key, to.child(0));
    const entry = this.entry(plan.key.type, key, this.code(plan.value, to.child(1)));
    const body = this.bodyOf(plan.unique ? [keyCode(plan.key), ...entry] : entry);
    return this.list(
      plan.type,
      to,
      framing,
      flags | (plan.unique ? Flag.UniqueKeys : 0),
      plan.itemCost,
      body,
    );
  }

  entry(keyType: Type, key: Code, value: Code): Code {
    const quote = keyType.kind === "string" || keyType.kind === "enum" ? "" : '"';
    return [quote, ...key, `${quote}:`, ...value];
  }

  list(
    type: Type,
    to: Destination,
    framing: Framing,
    flags: number,
    cost: number | undefined,
    body: Body,
  ): Instruction {
    const slots = {
      [Slot.Flags]: flags | (type.kind === "map" ? Flag.Braces : 0),
      [Slot.Format]: framing,
      [Slot.Body]: body,
      [Slot.Detail]: +(framing !== Framing.Repeated && hasBulkLoop(body, this.sink)),
    };
    return { op: Op.List, cost, slots: { ...slots, ...to.value(type) } };
  }

  private record({ type, steps }: RecordPlan, to: Destination): Code {
    const fields: FieldCode[] = [];
    for (let at = 0; at < steps.length; ) {
      const { field, item } = steps[at];
      if (field !== SKIPPED) {
        fields.push({ field, code: this.code(item, to.child(field)) });
        at++;
        continue;
      }
      const skipped: Plan[] = [];
      for (; steps[at]?.field === SKIPPED; at++) skipped.push(steps[at].item);
      fields.push({ code: this.skip(skipped) });
    }
    return this.object(type, fields);
  }

  private skip(plans: Plan[]): Code {
    if (this.sink === Sink.Check) return plans.flatMap((plan) => this.code(plan, NOWHERE));
    this.skips ??= new BytecodeCompiler(Sink.Check, this.settings);
    const body = this.skips.bodyOf(this.skips.skip(plans));
    return body.instructions.length > 1 ? [{ op: Op.Skip, slots: { [Slot.Body]: body } }] : [];
  }

  /** Puts JSON's keys and braces around fields that come in wire order, and restores the declared order. */
  object(type: RecordType, fields: FieldCode[]): Code {
    if (this.sink !== Sink.Json) return fields.flatMap(({ code }) => code);
    const keys = fieldKeys(type, this.settings);
    const order = fields.flatMap(({ field }) => field ?? []);
    const inOrder = order.every((field, index) => field === index);
    const labelled = fields.flatMap(({ field, code }): Code => {
      if (field === undefined) return code;
      const label = `${jsonString(keys[field])}:`;
      return inOrder
        ? [field === 0 ? label : `,${label}`, ...code]
        : [{ op: Op.MarkText, slots: {} }, `,${label}`, ...code];
    });
    if (inOrder) return ["{", ...labelled, "}"];
    const words: number[] = [];
    for (const [place, field] of order.entries()) words[field] = place;
    return [
      ...labelled,
      { op: Op.OrderText, slots: { [Slot.Data]: { words }, [Slot.Size]: words.length } },
      "}",
    ];
  }
}
