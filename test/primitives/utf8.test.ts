import { describe, expect, it } from "vitest";
import { isUtf8 } from "../../js/primitives/index.js";
import { WINDOW_BYTES } from "../../js/primitives/kernel.js";
import { BAD_UTF8, GOOD_UTF8, strictText } from "../support/utf8-sequences.js";

/** Each sequence at every position of three lanes, after ASCII or wider text, and at or before the end. */
function* placements() {
  for (const sequence of [...GOOD_UTF8, ...BAD_UTF8]) {
    for (let at = 0; at <= 50; at++) {
      for (const before of ["a".repeat(at), "é".repeat(at >> 1) + "a".repeat(at & 1)]) {
        for (const after of ["", "z", "z".repeat(33)]) {
          yield Buffer.concat([Buffer.from(before), sequence, Buffer.from(after)]);
        }
      }
    }
  }
}

const CASES = [...placements()].map((bytes) => ({ bytes, text: strictText(bytes) }));

describe("isUtf8 agrees with a fatal TextDecoder", () => {
  const disagree = (bytes, isValid = strictText(bytes) !== undefined) =>
    ["js", "wasm"].some((engine) => isUtf8(bytes, { engine }) !== isValid);

  it("on every kind of sequence around the lanes", () => {
    expect(CASES.filter(({ text }) => text === undefined).length).toBe(BAD_UTF8.length * 51 * 6);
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
    for (const sequence of [...GOOD_UTF8, ...BAD_UTF8]) {
      for (let at = WINDOW_BYTES - 6; at <= WINDOW_BYTES; at++) {
        const bytes = Buffer.alloc(WINDOW_BYTES + 8, "a");
        bytes.set(sequence, at);
        expect(disagree(bytes), `${sequence.toString("hex")} at ${at}`).toBe(false);
      }
    }
  });
});
