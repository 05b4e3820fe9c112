import { describe, expect, it } from "vitest";
import { varUInt } from "../../formats/arf/reference.js";
import { placeReader, withoutStackTraces } from "./lanes.js";

const plain = (raw) => raw;
const twosComplement = (raw) => BigInt.asIntN(64, raw);
const zigzag = (raw) => (raw & 1n ? -(raw >> 1n) - 1n : raw >> 1n);

const TYPES = [
  ["avro", "int", 32, zigzag],
  ["avro", "long", 64, zigzag],
  ...[8, 16, 32, 64].flatMap((bits) => [
    ["arf", `int${bits}`, bits, zigzag],
    ["arf", `uint${bits}`, bits, plain],
  ]),
  ...[32, 64].flatMap((bits) => [
    ["protobuf", `int${bits}`, bits, twosComplement],
    ["protobuf", `uint${bits}`, bits, plain],
    ["protobuf", `sint${bits}`, bits, zigzag],
  ]),
];

/** Both sides of every power of two, from below and, for negative numbers, from above. */
const BOUNDARIES = [
  ...new Set(
    Array.from({ length: 65 }, (_, bit) => 1n << BigInt(bit))
      .flatMap((power) => [power - 2n, power - 1n, power, -power, -power - 1n])
      .map((raw) => BigInt.asUintN(64, raw)),
  ),
];
const TOO_LONG = [
  [...Array(9).fill(0x80), 2],
  [...Array(9).fill(0xff), 0x7f],
  [...Array(10).fill(0x80), 0],
  [...Array(70).fill(0x80), 0],
];
/** A whole stride of 64 bytes, and the end of a chunk of 256 values. */
const POSITIONS = [...Array(67).keys(), 254, 255, 256, 257];

/** The same varint in each width that can hold it. */
function spellings(raw) {
  const shortest = varUInt(raw);
  return Array.from({ length: 11 - shortest.length }, (_, extra) =>
    [...shortest, ...Array(extra).fill(0)].map((byte, at, all) => (at < all.length - 1 ? byte | 0x80 : byte)),
  );
}

const inRun = (item, filler, before, after) => [
  ...Array(before).fill(filler),
  item,
  ...Array(after).fill(filler),
];

describe.each(TYPES)("%s's %s, on every engine and job", (format, type, bits, order) => {
  const narrowed = (value) => (order === plain ? BigInt.asUintN(bits, value) : BigInt.asIntN(bits, value));
  // Protobuf keeps the low bits of a varint that is too wide, where the others refuse it.
  const wraps = format === "protobuf";
  const meaning = (raw) => narrowed(order(wraps ? BigInt.asUintN(bits, raw) : raw));
  const fits = (raw) => wraps || meaning(raw) === order(raw);
  const good = BOUNDARIES.filter(fits).flatMap((raw) => spellings(raw).map((item) => ({ item, raw })));
  const scalars = ["fields", "optionals"].map((place) => placeReader(format, place, type));
  const list = placeReader(format, "list", type);

  it("is read at every boundary and in every width, alone", () => {
    const cases = good.flatMap(({ item, raw }) =>
      [0, 1].map((at) => ({
        items: inRun(item, [2], at, 1 - at),
        expected: inRun(meaning(raw), meaning(2n), at, 1 - at),
      })),
    );
    expect(scalars.flatMap((reader) => reader.misreadings(cases))).toEqual([]);
  });

  it("is read at every boundary, and in every width at every position of a run", () => {
    const caseOf = ({ item, raw }, before, after) => ({
      items: inRun(item, [2], before, after),
      expected: inRun(meaning(raw), meaning(2n), before, after),
    });
    const widths = [...Array(10).keys()].map((index) => good.filter(({ item }) => item.length === index + 1));
    const cases = [
      ...good.map((each, index) => caseOf(each, index % 2, 7)),
      ...widths.flatMap((alike) =>
        POSITIONS.map((at) => caseOf(alike.at(-1 - (at % alike.length)), at, at % 3 ? 9 : 0)),
      ),
      // With no short varints between them.
      ...widths.map((alike) => ({
        items: alike.map(({ item }) => item),
        expected: alike.map(({ raw }) => meaning(raw)),
      })),
    ];
    expect(list.misreadings(cases)).toEqual([]);
  });

  it("is refused past its range or past 64 bits, alone and in a run", () => {
    const outside = BOUNDARIES.filter((raw) => !fits(raw)).sort((a, b) => (a < b ? -1 : 1));
    const nearest = [...outside.slice(0, 1), ...outside.slice(-1)];
    const code = (item) => (TOO_LONG.includes(item) ? "INVALID_VARINT" : "OUT_OF_RANGE");
    const edges = [...TOO_LONG, ...nearest.flatMap(spellings)];
    const wrong = withoutStackTraces(() => [
      ...edges.flatMap((item, index) =>
        scalars.flatMap((reader) =>
          reader.oversights(inRun(item, [2], index & 1, 1 - (index & 1)), code(item)),
        ),
      ),
      ...outside.flatMap((raw, index) =>
        [...scalars, list][index % 3].oversights(
          inRun(varUInt(raw), [2], 1, index % 3 === 2 ? 9 : 0),
          "OUT_OF_RANGE",
        ),
      ),
      ...POSITIONS.flatMap((at) =>
        [edges[at % 4], edges.at(-1 - (at % edges.length))].flatMap((item) =>
          list.oversights(inRun(item, [2], at, at % 3 ? 9 : 0), code(item)),
        ),
      ),
    ]);
    expect(wrong).toEqual([]);
  });
});
