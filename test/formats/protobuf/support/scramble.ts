import { ScalarType } from "@bufbuild/protobuf";
import { BinaryReader, BinaryWriter, WireType } from "@bufbuild/protobuf/wire";

const { Varint, Bit32, Bit64, LengthDelimited, StartGroup, EndGroup } = WireType;

function written(write) {
  const writer = new BinaryWriter();
  write(writer);
  return writer.finish();
}

function itemWireType(field) {
  const name = field.enum ? "ENUM" : ScalarType[field.scalar];
  if (field.message || /STRING|BYTES/.test(name)) return undefined;
  return /FIXED32|FLOAT/.test(name) ? Bit32 : /FIXED64|DOUBLE/.test(name) ? Bit64 : Varint;
}

function unknownField(random, depth = 0) {
  const number = random.pick([20, 21, 300, 2 ** 28]);
  const wireType = random.pick([Varint, Bit32, Bit64, LengthDelimited, depth < 2 ? StartGroup : Varint]);
  return written((writer) => {
    writer.tag(number, wireType);
    if (wireType === Varint) writer.int64(random.pick([0, 300, -1]));
    else if (wireType === LengthDelimited) writer.bytes(random.bytes(random.below(5)));
    else if (wireType === StartGroup) writer.raw(unknownField(random, depth + 1)).tag(number, EndGroup);
    else writer.raw(random.bytes(wireType === Bit32 ? 4 : 8));
  });
}

/** One occurrence of a field in another valid form, which may be several occurrences. */
function respell(random, field, wireType, data) {
  const one = (type, write) => written((writer) => write(writer.tag(field.number, type)));
  const itemType = field.fieldKind === "list" ? itemWireType(field) : undefined;
  if (itemType !== undefined && random.chance(0.5)) {
    if (wireType !== LengthDelimited) return [one(LengthDelimited, (writer) => writer.bytes(data))];
    const items = [];
    for (const reader = new BinaryReader(new BinaryReader(data).bytes()); reader.pos < reader.len; )
      items.push(one(itemType, (writer) => writer.raw(reader.skip(itemType))));
    return items;
  }
  // protobuf-es turns some well-known types into plain values, which cannot keep unknown fields.
  if (field.fieldKind === "map" || !field.message?.typeName.startsWith("t."))
    return [one(wireType, (writer) => writer.raw(data))];
  if (wireType === LengthDelimited)
    return [
      one(wireType, (writer) =>
        writer.bytes(scramble(random, field.message, new BinaryReader(data).bytes())),
      ),
    ];
  const end = one(EndGroup, () => {});
  return [
    one(wireType, (writer) =>
      writer.raw(scramble(random, field.message, data.slice(0, -end.length))).raw(end),
    ),
  ];
}

/** The bytes as another writer might leave them: shuffled, repeated, packed or not, with unknown fields. */
export function scramble(random, desc, bytes) {
  const parts = [];
  for (const reader = new BinaryReader(bytes); reader.pos < reader.len; ) {
    const [number, wireType] = reader.tag();
    const data = reader.skip(wireType, number);
    const field = desc.fields.find((each) => each.number === number);
    parts.push(...respell(random, field, wireType, data));
    if (random.chance(0.1)) parts.push(...respell(random, field, wireType, data));
  }
  while (random.chance(0.3)) parts.push(unknownField(random));
  const shuffles = random.chance(0.7);
  return written((writer) => {
    while (parts.length) writer.raw(parts.splice(shuffles ? random.below(parts.length) : 0, 1)[0]);
  });
}
