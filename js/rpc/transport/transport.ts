/** Who is at the other end of a connection. */
export interface Peer {
  transport: "tcp" | "tls" | "unix" | "ws" | "wss" | "http" | "https" | "streams";
  address?: string;
  port?: number;
  /** The peer's certificate, present only if it was verified. */
  certificate?: PeerCertificate;
  /** On a server, the headers of the HTTP request that opened the connection. */
  headers?: Headers;
}

/** The usual fields of the certificate that `node:tls` gives. */
export interface PeerCertificate {
  /** Such as `{ CN: "billing" }`. */
  subject: Record<string, string | string[] | undefined>;
  issuer: Record<string, string | string[] | undefined>;
  subjectaltname?: string;
  fingerprint256: string;
  /** The certificate in DER form. */
  raw: Uint8Array;
}

export interface Receiver {
  /** The bytes are the receiver's to keep. They may be cut anywhere. */
  data(bytes: Uint8Array): void;
  /** There is room again after `write` returned `false`. */
  drain(): void;
  /** Comes exactly once, whichever side ended the connection, and never from inside a method's call. */
  closed(cause?: unknown): void;
}

/** One open connection: ordered bytes both ways. No method throws, even after it has closed. */
export interface Transport {
  readonly peer: Peer;
  /** Bytes written but not yet sent. */
  readonly bufferedBytes: number;
  /** Call it once, in the tick in which the transport is handed over. */
  start(receiver: Receiver): void;
  /** Keeps `bytes`. `false` asks the writer to wait for `drain`. */
  write(bytes: Uint8Array): boolean;
  /**
   * Stops reading, though what was already read may still come. `false` if it cannot. While `wantsProbes`
   * holds, as by default, it checks that the peer is still there. Finding it gone loses what is unread.
   */
  pause(wantsProbes?: () => boolean): boolean;
  resume(): void;
  /** Sends what was written and then closes. Against a peer that never reads, only `destroy` ends it. */
  end(): void;
  destroy(): void;
}

export interface Listener {
  /** With the port that was really bound. */
  readonly url: string;
  /** Stops accepting, and resolves once the connections that it handed over have closed too. */
  close(): Promise<void>;
}

/** A listener whose `close` lets requests finish. */
export interface HttpListener extends Listener {
  /** Drops every connection, which fires the `signal` of its request. */
  destroy(): void;
}

type Pem = string | Uint8Array;

/** Certificates and trust. These, and any other options, go to `node:tls`. */
export interface TlsOptions {
  cert?: Pem | Pem[];
  key?: Pem | Pem[];
  passphrase?: string;
  /** Whom to trust. On a server, giving it makes client certificates required. */
  ca?: Pem | Pem[];
  /** Client only: the name that the server's certificate must have. Default: the URL's host. */
  servername?: string;
  /** Server only: ask clients for a certificate. Default: whether `ca` is given. */
  requestCert?: boolean;
  /** `false` accepts a peer that cannot be verified. Default `true`. */
  rejectUnauthorized?: boolean;
  [option: string]: unknown;
}

export interface DialOptions {
  /** For `tls://` and `wss://`. */
  tls?: TlsOptions;
  /** Sent with a WebSocket's opening request. Browsers and workers cannot. */
  headers?: Record<string, string>;
  /** Gives up connecting. It has no effect on a connection that is open. */
  signal?: AbortSignal;
  /** Milliseconds to wait for the connection. Default 20,000. */
  connectTimeout?: number;
}

/** Origins such as `"https://app.example"`, `"*"` for all, or a function that decides. */
export type Origins = "*" | readonly string[] | ((origin: string) => boolean);

export interface ListenOptions {
  /** For `tls://`, `wss://` and `https://`. */
  tls?: TlsOptions;
  /** Web pages that may call, besides those of the server's own origin. Default: none. */
  origins?: Origins;
}

export type FetchHandler = (request: Request, peer: Peer) => Response | Promise<Response>;

/** How long a side that has sent everything waits for its peer to close too. */
export const LINGER_MS = 1000;

const PROBE_MS = 250;

/** A socket that is not read learns of a reset only by writing. Returns what stops the probes. */
export function startProbes(transport: Transport, writeNothing: () => void, wanted = () => true): () => void {
  const timer = setInterval(() => transport.bufferedBytes === 0 && wanted() && writeNothing(), PROBE_MS);
  return () => clearInterval(timer);
}
