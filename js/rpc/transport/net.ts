import type { Address } from "./address.js";
import type {
  DialOptions,
  FetchHandler,
  HttpListener,
  Listener,
  ListenOptions,
  Transport,
} from "./transport.js";

/** What `#platform/net` supplies. `messageBytes` bounds one WebSocket message. */
export interface Net {
  dial(
    address: Address,
    options: DialOptions & { signal: AbortSignal },
    messageBytes: number,
  ): Promise<Transport>;
  listen(
    address: Address,
    options: ListenOptions,
    messageBytes: number,
    accept: (transport: Transport) => void,
  ): Promise<Listener>;
  listenHttp(address: Address, options: ListenOptions, handler: FetchHandler): Promise<HttpListener>;
  /** Runs `action` when this tick's promises have run, so that what they write goes out together. */
  endOfTick(action: () => void): void;
  /** Runs `action` once timers and input have had their turn. */
  nextTurn(action: () => void): void;
}
