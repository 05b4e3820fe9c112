import { describe, expect, it } from "vitest";
import * as avro from "../../js/formats/avro/index.js";
import { isUtf8 } from "../../js/primitives/index.js";
import { WINDOW_BYTES } from "../../js/primitives/kernel.js";
import { ENGINES, outcome } from "../support/engines.js";

const fatal = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

function reference(bytes) {
  try {
    return fatal.decode(bytes);
  } catch {
    return undefined;
  }
}

const fromHex = (text) => text.split(" ").map((hex) => Buffer.from(hex, "hex"));
const GOOD = fromHex(
  "7f c280 dfbf e0a080 e18080 ed9fbf ee8080 efbbbf efbfbd efbfbf f0908080 f1808080 f48fbfbf",
);
const BAD = [
  ...fromHex("80 bf 8080 c28080 e1808080 f180808080"), // a continuation that nothing asked for
  ...fromHex("c2 e1 e180 f1 f180 f18080 c2c280 e180c280"), // a lead that gets too few
  ...fromHex("c080 c1bf e08080 e09fbf f0808080 f08fbfbf"), // overlong
  ...fromHex("eda080 edbfbf eda0bdedb880"), // surrogates
  ...fromHex("f4908080 f5808080 f7bfbfbf f888808080 fc8480808080 fe ff"), // past U+10FFFF
];

/** Each sequence at every position of three lanes, after ASCII or wider text, and at or before the end. */
function* placements() {
  for (const sequence of [...GOOD, ...BAD]) {
    for (let at = 0; at <= 50; at++) {
      for (const before of ["a".repeat(at), "é".repeat(at >> 1) + "a".repeat(at & 1)]) {
        for (const after of ["", "z", "z".repeat(33)]) {
          yield Buffer.concat([Buffer.from(before), sequence, Buffer.from(after)]);
        }
      }
    }
  }
}

const CASES = [...placements()].map((bytes) => ({ bytes, text: reference(bytes) }));

describe("isUtf8 agrees with a fatal TextDecoder", () => {
  const disagree = (bytes, isValid = reference(bytes) !== undefined) =>
    ["js", "wasm"].some((engine) => isUtf8(bytes, { engine }) !== isValid);

  it("on every kind of sequence around the lanes", () => {
    expect(CASES.filter(({ text }) => text === undefined).length).toBe(BAD.length * 51 * 6);
    expect(CASES.filter(({ bytes, text }) => disagree(bytes, text !== undefined))).toEqual([]);
  });

  it("on every lead byte and second byte across a lane's edge", () => {
    const wrong = [];
    for (let lead = 0x80; lead <= 0xff; lead++) {
      for (let second = 0; second <= 0xff; second++) {
        const rest = Array(lead >= 0xf0 ? 2 : lead >= 0xe0 ? 1 : 0).fill(0x80);
        const bytes = Uint8Array.from([...Array(15).fill(0x61), lead, second, ...rest]);
        if (disagree(bytes)) wrong.push([lead, second]);
      }
    }
    expect(wrong).toEqual([]);
  });

  it("across the edge of the kernel's window", () => {
    for (const sequence of [...GOOD, ...BAD]) {
      for (let at = WINDOW_BYTES - 6; at <= WINDOW_BYTES; at++) {
        const bytes = Buffer.alloc(WINDOW_BYTES + 8, "a");
        bytes.set(sequence, at);
        expect(disagree(bytes), `${sequence.toString("hex")} at ${at}`).toBe(false);
      }
    }
  });
});

describe.each(ENGINES)("strings on the $name", ({ options }) => {
  const raw = avro.codec("bytes");

  it("agree with a fatal TextDecoder on every kind of sequence around the lanes", () => {
    const codec = avro.codec("string", options);
    const wrong = CASES.filter(({ bytes, text }) => {
      const { value, error } = outcome(() => codec.decodeMany([raw.encode(bytes)])[0]);
      return text === undefined ? !error?.includes("INVALID_UTF8") : value !== text;
    });
    expect(wrong).toEqual([]);
  });

  it("refuse a character that is split across two neighbours", () => {
    const codec = avro.codec("string", options);
    for (const character of GOOD) {
      for (let cut = 1; cut < character.length; cut++) {
        for (let at = 0; at <= 34; at++) {
          const first = raw.encode(Buffer.concat([Buffer.alloc(at, "a"), character.subarray(0, cut)]));
          // The second neighbour's length starts with 0x80, which would also continue the character on the wire.
          for (const size of [character.length - cut, 64]) {
            const second = Buffer.alloc(size, "z");
            second.set(character.subarray(cut));
            const bytes = Buffer.concat([first, raw.encode(second)]);
            for (const read of [codec.decodeMany, codec.decodeColumns, codec.validateMany]) {
              expect(outcome(() => read(bytes)).error).toMatch(/INVALID_UTF8.*row 0/);
            }
          }
        }
      }
    }
  });
});
