import { describe, expect, it } from "vitest";
import { kernelCounts } from "../../../js/engine/kernel/instance.js";
import { BAD_UTF8, GOOD_UTF8, strictText } from "../../support/utf8-sequences.js";
import { FORMATS, placeReader, withoutStackTraces } from "./lanes.js";

const PLACES = ["fields", "optionals", "list", "keys"];
/** Three lanes, and where a length takes a second byte in Avro and in the others. */
const POSITIONS = [...Array(50).keys(), 62, 63, 64, 126, 127, 128];
const OTHER = Buffer.from("other");

/** The sequence after ASCII or wider text, and at the end of the string, near it, or over two lanes before it. */
function surrounded(sequence, at) {
  const starts = ["a".repeat(at), "é".repeat(at >> 1) + "a".repeat(at & 1)];
  return starts.flatMap((before) =>
    ["", "z", "z".repeat(33)].map((after) =>
      Buffer.concat([Buffer.from(before), sequence, Buffer.from(after)]),
    ),
  );
}

/** Each sequence at each position. The surroundings take turns. */
const everywhere = (sequences) =>
  sequences.flatMap((sequence, kind) =>
    POSITIONS.map((at) => surrounded(sequence, at)[((at >> 2) + kind) % 6]),
  );

describe.each(Object.keys(FORMATS))("strings in %s, on every engine and job", (format) => {
  const { text } = FORMATS[format];
  const readers = PLACES.map((place) => placeReader(format, place, "string"));
  const caseOf = (strings, decode) => ({ items: strings.map(text), expected: strings.map(decode) });
  const pairOf = (bytes, index) => (index % 5 < 3 ? [bytes, OTHER] : [OTHER, bytes]);

  it("read as a fatal TextDecoder reads them around the lanes, with no help for the kernel", () => {
    const { refused } = kernelCounts;
    const cases = everywhere([...GOOD_UTF8, ...GOOD_UTF8]).map((bytes, index) =>
      caseOf(pairOf(bytes, index), strictText),
    );
    expect(readers.flatMap((reader) => reader.misreadings(cases))).toEqual([]);
    expect(kernelCounts.refused).toBe(refused);
  });

  it("are refused for every kind of bad sequence at every position", () => {
    const strings = everywhere(BAD_UTF8);
    expect(strings.filter((bytes) => strictText(bytes) !== undefined)).toEqual([]);
    // The places take turns too, since each refusal needs a call of its own.
    const readerFor = (index) => readers[(index + Math.floor(index / POSITIONS.length)) % readers.length];
    const wrong = withoutStackTraces(() =>
      strings.flatMap((bytes, index) =>
        readerFor(index).oversights(pairOf(bytes, index).map(text), "INVALID_UTF8"),
      ),
    );
    expect(wrong).toEqual([]);
  });

  /** `neighbourOf(rest)` is the string that follows one whose last character lacks the bytes `rest`. */
  function oversightsOfCuts(neighbourOf) {
    const pairs = ["é", "€", "😀"].flatMap((character) => {
      const bytes = Buffer.from(character);
      return [1, 2, 3]
        .slice(0, bytes.length - 1)
        .flatMap((cut) =>
          POSITIONS.slice(0, 35).map((at) => [
            Buffer.concat([Buffer.alloc(at, "a"), bytes.subarray(0, cut)]),
            neighbourOf(bytes.subarray(cut)),
          ]),
        );
    });
    return withoutStackTraces(() =>
      readers.flatMap((reader) => pairs.flatMap((pair) => reader.oversights(pair.map(text), "INVALID_UTF8"))),
    );
  }

  it("are refused when a character is split across two neighbours", () => {
    expect(oversightsOfCuts((rest) => rest)).toEqual([]);
  });

  it("are refused when a cut character would go on into a sound neighbour's length", () => {
    // In every format, this length starts with the byte 0x80.
    expect(oversightsOfCuts(() => Buffer.alloc(128, "z"))).toEqual([]);
  });

  if (format !== "avro") return;
  it('have U+FFFD where TextDecoder puts it, with invalidUtf8: "replace"', () => {
    const lenient = new TextDecoder("utf-8", { ignoreBOM: true });
    const cases = everywhere(BAD_UTF8).map((bytes, index) =>
      caseOf(pairOf(bytes, index), (each) => lenient.decode(each)),
    );
    const replacing = PLACES.map((place) => placeReader(format, place, "string", { invalidUtf8: "replace" }));
    expect(replacing.flatMap((reader) => reader.misreadings(cases))).toEqual([]);
  });
});
