import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";
import { startClient, turn, until } from "./support.js";

// A peer on a bare socket. It shares no code with varlane, so that the two cannot agree on a mistake.

const KINDS =
  "? INVOKE CONTINUE IN_STREAM IN_CLOSE OUT_STREAM OUT_CLOSE RESPONSE ERROR CANCEL CANCELLED".split(" ");

export function varint(value) {
  return value < 128 ? [value] : [(value % 128) + 128, ...varint(Math.floor(value / 128))];
}

/** A struct, a tuple, a string or bytes. */
export const sized = (...parts) => [...varint(parts.flat().length), ...parts.flat()];
export const num = (v) => sized(varint(v));
export const rpcError = (code, message, details) =>
  sized(varint(code), sized([...Buffer.from(message)]), details ? [1, ...sized(details)] : [0]);

export function frame(kind, id, payload = []) {
  const head = Buffer.from([
    0xaf,
    1,
    1,
    KINDS.indexOf(kind),
    0,
    ...Array(8).fill(0),
    ...varint(payload.length),
  ]);
  head.writeBigUInt64BE(BigInt(id), 5);
  return Buffer.concat([head, Buffer.from(payload)]);
}

function identifier(text) {
  let hash = 0x811c9dc5n;
  for (const byte of Buffer.from(text)) hash = ((hash ^ BigInt(byte)) * 0x01000193n) & 0xffffffffn;
  return [...Buffer.from(hash.toString(16).padStart(8, "0"), "hex")];
}

export function invoke(id, method, tuple = [0], service = "test.v1.Forms") {
  const names = [`pkg:${service.replace(/\.\w+$/, "")}`, `svc:${service}`, `method:${service}.${method}`];
  return frame("INVOKE", id, [...names.flatMap(identifier), ...tuple]);
}

function readVarint(bytes, start) {
  for (let at = start, value = 0; at < bytes.length; at++) {
    value += (bytes[at] & 127) * 128 ** (at - start);
    if (bytes[at] < 128) return { value, end: at + 1 };
  }
}

/** Calls `onFrame` with `{ kind, id, payload, bytes }` for the frames in the chunks given to the result. */
export function frameSplitter(onFrame) {
  let pending = Buffer.alloc(0);
  return (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    for (let size = readVarint(pending, 13); size; size = readVarint(pending, 13)) {
      if (size.end + size.value > pending.length) return;
      const bytes = pending.subarray(0, size.end + size.value);
      pending = pending.subarray(bytes.length);
      onFrame({
        kind: KINDS[bytes[3]],
        id: bytes.readBigUInt64BE(5),
        payload: bytes.subarray(size.end),
        bytes,
      });
    }
  };
}

export class RawPeer {
  frames = [];
  closed = false;

  constructor(socket) {
    this.socket = socket.setNoDelay(true);
    socket.on(
      "data",
      frameSplitter((received) => this.frames.push(received)),
    );
    socket.on("error", () => {});
    socket.on("close", () => Object.assign(this, { closed: true }));
    onTestFinished(() => socket.destroy());
  }

  send(...frames) {
    this.socket.write(Buffer.concat(frames));
  }

  async trickle(...frames) {
    for (const byte of Buffer.concat(frames)) {
      await new Promise((resolve) => this.socket.write(Buffer.of(byte), resolve));
      await turn();
    }
  }

  async take(count = 1) {
    await until(() => this.frames.length >= count || this.closed);
    return this.frames.splice(0, count);
  }

  async takeBytes(count) {
    return (await this.take(count)).map(({ bytes }) => bytes);
  }

  /** Such as `["CONTINUE 1", "ERROR 1 code 1000"]`. */
  async takeNames(count = 1) {
    return (await this.take(count)).map(({ kind, id, payload }) => {
      const code = kind === "ERROR" ? ` code ${readVarint(payload, readVarint(payload, 0).end).value}` : "";
      return `${kind} ${id}${code}`;
    });
  }

  /** The frames that are left once the other side has closed. */
  async rest() {
    await until(() => this.closed);
    return this.takeNames(this.frames.length);
  }
}

export async function rawClient(server) {
  const socket = connect(Number(new URL(server.url).port), "127.0.0.1");
  await once(socket, "connect");
  return new RawPeer(socket);
}

/** varlane's client, connected to a raw server. */
export async function rawServer(options) {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const [[socket], client] = await Promise.all([
    once(server, "connection"),
    startClient(`tcp://127.0.0.1:${server.address().port}`, options),
  ]);
  server.close();
  return { peer: new RawPeer(socket), client, forms: client.forms };
}
