import { ByteWriter } from "../../../js/engine/byte-writer.js";
import { hasNoPayload } from "../../../js/formats/arf/frames/frame.js";
import { encodeFrame, FrameDecoder, FrameKind } from "../../../js/formats/arf/index.js";
import { resolveLimits } from "../../../js/model/limits.js";
import { FrameReader, writeFrame } from "../../../js/rpc/avro/framing.js";
import { attempt, requireSame } from "../compare.js";
import { join, mutate, split } from "../inputs/bytes.js";
import { amidMarker } from "../marker.js";

const limits = resolveLimits({ frameBytes: 1000 });
const payloadOf = (random) => random.bytes(random.below(random.pick([8, 8, 200])));

/** `read(chunks, frames)` adds what it finds. However the bytes are cut, it finds the same and fails alike. */
function framesTarget(name, prepare) {
  return {
    name,
    share: 40,
    inputsPerSetup: 500,
    setUp(random) {
      const { about, sample, read } = prepare(random);
      const samples = random.list(12, sample);
      const outcomeOf = (chunks) => {
        const frames = [];
        return { frames, ...attempt(() => read(chunks, frames)) };
      };
      return {
        about,
        make(each) {
          const sound = each.list(1 + each.below(3), () => each.pick(samples));
          const original = join(sound.map(({ bytes }) => bytes));
          const bytes = amidMarker(mutate(each, original));
          const expected = original.equals(bytes) && sound.map(({ frame }) => frame);
          return { bytes, chunks: split(each, bytes), expected };
        },
        check({ bytes, chunks, expected }) {
          const whole = outcomeOf([bytes]);
          requireSame(outcomeOf(chunks), whole, "what is found in chunks");
          if (expected) requireSame(whole.frames, expected, "what is found in sound frames");
          return !whole.error;
        },
      };
    },
  };
}

const arfFrames = (random) => ({
  sample() {
    const kind = random.pick(Object.values(FrameKind));
    const frame = {
      kind,
      correlationId: random.pick([0, 1, 2 ** 32, 2 ** 53 - 1, 2n ** 64n - 1n]),
      ...(kind === FrameKind.INVOKE && { packageId: 1, serviceId: 2 ** 32 - 1, methodId: 2 ** 31 }),
      payload: hasNoPayload(kind) ? new Uint8Array(0) : payloadOf(random),
    };
    return { frame, bytes: encodeFrame(frame) };
  },
  read(chunks, frames) {
    const decoder = new FrameDecoder({ limits });
    for (const chunk of chunks) decoder.pushEach(chunk, (frame) => frames.push(frame));
    decoder.end();
  },
});

function avroFrames(random) {
  const framing = random.pick(["standard", "netty"]);
  return {
    about: framing,
    sample() {
      const frame = {
        id: framing === "netty" ? random.below(2 ** 32) : 0,
        payload: join([payloadOf(random), Buffer.of(1)]),
      };
      const writer = new ByteWriter();
      writeFrame(writer, framing, frame.id, [frame.payload]);
      return { frame, bytes: writer.buffer.subarray(0, writer.position) };
    },
    read(chunks, frames) {
      const reader = new FrameReader(framing, limits);
      for (const chunk of chunks) {
        reader.push(chunk);
        for (let frame = reader.next(); frame; frame = reader.next()) frames.push(frame);
      }
      return reader.isBetweenFrames;
    },
  };
}

export const RPC_FRAME_TARGETS = [
  framesTarget("arf-frames", arfFrames),
  framesTarget("avro-frames", avroFrames),
];
