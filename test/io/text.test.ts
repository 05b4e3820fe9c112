import { expect, it } from "vitest";
import { decodeText, TextStreamDecoder } from "../../js/io/text.js";

const TEXT = '{"é":\r\n"😀\ufffd\ufeff"}\n';
const utf16 = (text) => Buffer.from(text, "utf16le");

function inPieces(bytes, size) {
  const decoder = new TextStreamDecoder();
  let text = "";
  for (let at = 0; at < bytes.length; at += size) text += decoder.push(bytes.subarray(at, at + size));
  return text + decoder.end();
}

it("reads UTF-8 and UTF-16, with or without a byte-order mark, split anywhere", () => {
  for (const text of [TEXT, `\ufeff${TEXT}`]) {
    for (const bytes of [Buffer.from(text), utf16(text), utf16(text).swap16()]) {
      expect(decodeText(bytes)).toBe(TEXT);
      for (let size = 1; size < 8; size++) expect(inPieces(bytes, size)).toBe(TEXT);
    }
  }
  expect([decodeText(new Uint8Array(0)), inPieces(Buffer.from("1"), 1)]).toEqual(["", "1"]);
});

it("names a legacy code page and its line", () => {
  const bytes = Buffer.from("a\r\nb\ncafé\n", "latin1");
  expect(() => decodeText(bytes, "x.arf")).toThrow(/^x\.arf:3: .*0xE9.*code page/);
  expect(() => inPieces(bytes, 1)).toThrow(expect.objectContaining({ name: "DecodeError", line: 3 }));
});

it("refuses UTF-32, half a surrogate pair and a cut character", () => {
  expect(() => decodeText(Uint8Array.of(0xff, 0xfe, 0, 0, 0x31, 0, 0, 0))).toThrow(/UTF-32/);
  expect(() => decodeText(utf16("a\n\ud800b"))).toThrow(/2: .*half a character/);
  expect(() => inPieces(Buffer.from("abcd😀").subarray(0, 7), 2)).toThrow(/not UTF-8/);
});
