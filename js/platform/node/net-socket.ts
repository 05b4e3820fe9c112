import { once } from "node:events";
import { type AddressInfo, connect, createServer, isIP, type Server, type Socket } from "node:net";
import { platform } from "node:process";
import type { ConnectionOptions, TlsOptions as ServerTlsOptions, TLSSocket } from "node:tls";
import { usageError } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import { type Address, formatAddress } from "../../rpc/transport/address.js";
import { NodeStreamTransport } from "../../rpc/transport/node-streams.js";
import type { DialOptions, Listener, ListenOptions, Peer, Transport } from "../../rpc/transport/transport.js";

/** Probes find a peer that vanished without a word. */
const KEEP_ALIVE_MS = 30_000;

/** Where `node:net` is to listen or connect. */
function endpointOf({
  scheme,
  host,
  port,
  path,
}: Address): { path: string } | { host: string; port: number } {
  if (scheme !== "unix") return { host, port };
  // Node cuts a longer path short without a word, and uses what is left.
  const most = platform === "linux" ? 107 : platform === "win32" ? 256 : 103;
  if (new TextEncoder().encode(path).length <= most) return { path };
  throw usageError(`the path ${quote(path)} is too long for a socket: use at most ${most} bytes`);
}

export function peerOf(socket: Socket, { scheme }: Address): Peer {
  const peer: Peer = { transport: scheme };
  if (socket.remoteAddress) Object.assign(peer, { address: socket.remoteAddress, port: socket.remotePort });
  if ((socket as TLSSocket).authorized) {
    const certificate = (socket as TLSSocket).getPeerCertificate();
    if (certificate?.raw) peer.certificate = certificate as unknown as Peer["certificate"];
  }
  return peer;
}

export function tune(socket: Socket): void {
  socket.setNoDelay(true);
  socket.setKeepAlive(true, KEEP_ALIVE_MS);
}

function transportOf(socket: Socket, address: Address): Transport {
  if (address.scheme !== "unix") tune(socket);
  const reset = address.scheme === "tcp" ? () => resetSocket(socket) : undefined;
  return new NodeStreamTransport(socket, socket, peerOf(socket, address), reset);
}

function resetSocket(socket: Socket): void {
  try {
    socket.resetAndDestroy();
  } catch {
    // Not every runtime can, and the socket is destroyed in any case.
  }
}

export function clientTls({ host }: Address, { tls }: DialOptions): ConnectionOptions {
  const servername = tls?.servername ?? (isIP(host) ? undefined : host);
  return { ...tls, servername, rejectUnauthorized: tls?.rejectUnauthorized !== false } as ConnectionOptions;
}

export function serverTls({ tls }: ListenOptions): ServerTlsOptions {
  const requestCert = tls?.requestCert ?? tls?.ca !== undefined;
  return { ...tls, requestCert, rejectUnauthorized: tls?.rejectUnauthorized !== false } as ServerTlsOptions;
}

export async function dialSocket(address: Address, options: DialOptions): Promise<Transport> {
  const { host, port, secure } = address;
  const socket = secure
    ? (await import("node:tls")).connect({ ...clientTls(address, options), host, port })
    : connect(endpointOf(address));
  try {
    await once(socket, secure ? "secureConnect" : "connect", { signal: options.signal });
  } catch (error) {
    socket.on("error", () => {}).destroy();
    throw error;
  }
  return transportOf(socket, address);
}

/** Binds a server. Its `close` drops the sockets that were never passed to `keep`. */
export class BoundServer implements Listener {
  url = "";
  private closing: Promise<void> | undefined;
  /** By the peer's address, which is all that a TLS socket shares with the one under it. */
  private readonly unclaimed = new Map<string, Socket>();

  constructor(private readonly server: Server) {}

  async bind(address: Address): Promise<this> {
    const { server, unclaimed } = this;
    const { scheme } = address;
    if (scheme !== "unix" && scheme !== "tcp") {
      server.prependListener("connection", (socket: Socket) => {
        const key = socketKey(socket);
        unclaimed.set(key, socket);
        socket.on("close", () => unclaimed.get(key) === socket && unclaimed.delete(key));
      });
    }
    await once(server.listen(endpointOf(address)), "listening");
    // From here on an error is about one failed accept, and the server goes on.
    server.on("error", () => {});
    this.url = formatAddress(
      scheme === "unix" ? address : { ...address, port: (server.address() as AddressInfo).port },
    );
    return this;
  }

  keep(socket: Socket): void {
    this.unclaimed.delete(socketKey(socket));
  }

  close(): Promise<void> {
    this.closing ??= new Promise((resolve) => this.server.close(() => resolve()));
    for (const socket of this.unclaimed.values()) socket.destroy();
    return this.closing;
  }
}

function socketKey(socket: Socket): string {
  return `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;
}

export async function listenSocket(
  address: Address,
  options: ListenOptions,
  accept: (transport: Transport) => void,
): Promise<Listener> {
  const onSocket = (socket: Socket): void => {
    if (address.secure) bound.keep(socket);
    accept(transportOf(socket, address));
  };
  const server = address.secure
    ? (await import("node:tls"))
        .createServer(serverTls(options), onSocket)
        // A handshake that times out is only reported, and its socket would stay open for ever.
        .on("tlsClientError", (_, socket) => socket.destroy())
    : createServer(onSocket);
  const bound = new BoundServer(server);
  return bound.bind(address);
}
