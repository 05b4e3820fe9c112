// Checked by tsc from infer.test.ts. Nothing here runs.
import { codec, type Infer } from "../../../js/formats/avro/index.js";

type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false;
function same<_Proof extends true>(): void {}
function differs<_Proof extends false>(): void {}

differs<Same<Infer<"long">, number>>();
same<Same<Infer<"long">, number | bigint>>();
same<Same<Infer<{ type: "bytes" }>, Uint8Array>>();
same<Same<Infer<{ type: "int"; logicalType: "date" }>, Date>>();
same<Same<Infer<{ type: "long"; logicalType: "timestamp-micros" }>, number | bigint>>();
same<Same<Infer<{ type: "fixed"; name: "U"; size: 16; logicalType: "uuid" }>, string>>();
same<Same<Infer<{ type: "map"; values: ["null", "float"] }>, Record<string, number | null>>>();
same<Same<Infer<string>, unknown>>();
same<Same<Infer<"Missing">, unknown>>();

// A union is bare unless two of its branches look alike in JS.
same<Same<Infer<["null", "string", "long", "boolean"]>, null | string | number | bigint | boolean>>();
same<Same<Infer<["null", "int", "double"]>, null | { int: number } | { double: number }>>();
same<Same<Infer<["int", { type: "long"; logicalType: "timestamp-millis" }]>, number | Date>>();
same<
  Same<
    Infer<["string", { type: "bytes"; logicalType: "decimal"; precision: 4 }]>,
    { string: string } | { bytes: string }
  >
>();
same<
  Same<Infer<["string", { type: "enum"; name: "a.E"; symbols: ["X"] }]>, { string: string } | { "a.E": "X" }>
>();

const order = {
  type: "record",
  name: "Order",
  namespace: "shop.v1",
  fields: [
    { name: "size", type: { type: "enum", name: "Size", symbols: ["S", "L"] } },
    { name: "sizes", type: { type: "array", items: "shop.v1.Size" } },
    { name: "parent", type: ["null", "Order"], default: null },
    { name: "children", type: { type: "array", items: "Order" } },
    {
      name: "payment",
      type: [
        { type: "record", name: "Card", fields: [{ name: "size", type: "Size" }] },
        { type: "record", name: "bank.Size", fields: [{ name: "next", type: ["null", "Size"] }] },
      ],
    },
  ],
} as const;

interface BankSize {
  next: BankSize | null;
}

interface Order {
  size: "S" | "L";
  sizes: ("S" | "L")[];
  parent: Order | null;
  children: Order[];
  payment: { "shop.v1.Card": { size: "S" | "L" } } | { "bank.Size": BankSize };
}

same<Same<Infer<typeof order>, Order>>();
differs<Same<Infer<typeof order>, Order & { more: 1 }>>();

const orders = codec(order);
same<Same<ReturnType<typeof orders.decode>, Order>>();
export const size: "S" | "L" | undefined = orders.decode(new Uint8Array()).children[0].parent?.parent?.size;
// @ts-expect-error: "M" is not a symbol
orders.encode({ ...orders.decode(new Uint8Array()), size: "M" });
