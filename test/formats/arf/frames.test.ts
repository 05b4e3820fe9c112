import { describe, expect, it } from "vitest";
import * as arf from "../../../js/formats/arf/index.js";
import { seeded } from "../../support/random.js";
import { hex, varUInt } from "./reference.js";

const { FrameKind, FrameDecoder, encodeFrame } = arf;
const CALL_7 = "00 00 00 00 00 00 00 07";
const INVOKE = hex(`AF 01 01 01 00 ${CALL_7} 0D F7 46 E4 80 EA A8 80 25 01 01 5F 42 00`);
const RESPONSE = hex(`AF 01 01 07 00 ${CALL_7} 01 00`);

describe("frames", () => {
  const schema = arf.parse("package v1beta1.common; service TimestampService { GetTimestamp(); }");
  const { packageId, serviceId, methodId } = schema.method("v1beta1.common.TimestampService.GetTimestamp");
  const invoke = { kind: FrameKind.INVOKE, correlationId: 7, packageId, serviceId, methodId };

  it("writes the INVOKE and RESPONSE vectors", () => {
    expect(encodeFrame(invoke)).toEqual(INVOKE);
    expect(encodeFrame({ kind: FrameKind.RESPONSE, correlationId: 7n })).toEqual(RESPONSE);
  });

  it("reads them, split at any byte", () => {
    const bytes = Uint8Array.from([...INVOKE, ...RESPONSE]);
    for (let at = 0; at <= bytes.length; at++) {
      const decoder = new FrameDecoder();
      expect([...decoder.push(bytes.subarray(0, at)), ...decoder.push(bytes.subarray(at))]).toEqual([
        { ...invoke, payload: hex("00") },
        { kind: FrameKind.RESPONSE, correlationId: 7, payload: hex("00") },
      ]);
      decoder.end();
    }
  });

  it("reads random frames from chunks that the caller reuses", () => {
    const random = seeded(1);
    const frames = random.list(200, () => {
      const kind = random.pick([FrameKind.IN_STREAM, FrameKind.OUT_STREAM, FrameKind.CANCEL]);
      const correlationId = random.pick([0, 2 ** 32, 2 ** 53 - 1, 2n ** 53n, 2n ** 64n - 1n]);
      return {
        kind,
        correlationId,
        payload: random.bytes(kind === FrameKind.CANCEL ? 0 : random.pick([0, 127, 128, 300])),
      };
    });
    const bytes = Buffer.concat(frames.map((frame) => encodeFrame(frame)));
    const decoder = new FrameDecoder();
    const chunk = Buffer.alloc(400);
    const found = [];
    for (let at = 0; at < bytes.length; ) {
      const size = bytes.copy(chunk, 0, at, at + random.pick([0, 1, 2, 15, 400]));
      for (const frame of decoder.push(chunk.subarray(0, size)))
        found.push({ ...frame, payload: frame.payload.slice() });
      at += size;
    }
    expect(found).toEqual(frames);
  });

  it("does not copy a frame that lies in one chunk", () => {
    expect(new FrameDecoder().push(RESPONSE)[0].payload.buffer).toBe(RESPONSE.buffer);
  });

  it("reads a padded length", () => {
    expect(new FrameDecoder().push(hex(`AF 01 01 09 00 ${CALL_7} 80 00`))).toHaveLength(1);
  });

  it.each([
    ["magic", "AE", "INVALID_FRAME", 0],
    ["second magic byte", "AF 02", "INVALID_FRAME", 1],
    ["version", "AF 01 02", "INVALID_FRAME", 2],
    ["kind 0", "AF 01 01 00", "INVALID_FRAME", 3],
    ["kind 11", "AF 01 01 0B", "INVALID_FRAME", 3],
    ["flags", "AF 01 01 07 01", "INVALID_FRAME", 4],
    ...["02", "04", "06", "09", "0A"].map((kind) => [
      `payload for kind ${kind}`,
      `AF 01 01 ${kind} 00 ${CALL_7} 01`,
      "INVALID_FRAME",
      13,
    ]),
    ["INVOKE with no room for identifiers", `AF 01 01 01 00 ${CALL_7} 0B`, "INVALID_FRAME", 13],
    ["length of eleven bytes", `AF 01 01 03 00 ${CALL_7} ${"80".repeat(10)}`, "INVALID_VARINT", 13],
    [
      "length past the limit",
      `AF 01 01 03 00 ${CALL_7} ${Buffer.from(varUInt(2 ** 24 + 1)).toString("hex")}`,
      "LIMIT_EXCEEDED",
      0,
    ],
  ])("refuses a bad %s as soon as it arrives, and from then on", (_, bad, code, offset) => {
    const decoder = new FrameDecoder();
    const good = [];
    const error = expect.objectContaining({ code, offset: RESPONSE.length + offset });
    expect(() =>
      decoder.pushEach(Uint8Array.from([...RESPONSE, ...hex(bad)]), (frame) => good.push(frame)),
    ).toThrow(error);
    expect(good).toHaveLength(1);
    expect(() => decoder.push(RESPONSE)).toThrow(error);
  });

  it("refuses input that ends inside a frame", () => {
    const decoder = new FrameDecoder();
    decoder.push(INVOKE.subarray(0, 20));
    expect(decoder.buffered).toBe(20);
    expect(() => decoder.end()).toThrow(expect.objectContaining({ code: "TRUNCATED" }));
  });

  it.each([
    ["kind", { kind: 11, correlationId: 1 }],
    ["correlationId", { kind: FrameKind.CANCEL, correlationId: -1 }],
    ["correlationId", { kind: FrameKind.CANCEL, correlationId: 2n ** 64n }],
    ["payload", { kind: FrameKind.CANCEL, correlationId: 1, payload: hex("00") }],
    ["methodId", { ...invoke, methodId: undefined }],
  ])("does not write a bad %s", (path, frame) => {
    expect(() => encodeFrame(frame)).toThrow(expect.objectContaining({ name: "EncodeError", path }));
  });

  it("does not write a frame past the limit", () => {
    expect(() => encodeFrame(invoke, { limits: { frameBytes: 12 } })).toThrow("limits.frameBytes");
  });

  it("lays out an error as a struct", () => {
    expect(arf.errorPayloadCodec().encode({ code: 1, message: "x" })).toEqual(hex("04 01 01 78 00"));
  });
});
