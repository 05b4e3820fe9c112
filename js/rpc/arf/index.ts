export type { CallContext, CallOptions, ServiceDefinition } from "../../runtime/service.js";
export { RpcCode, RpcError } from "../error.js";
export type { CloseOptions } from "../options.js";
export type { Server } from "../server.js";
export type { Channel } from "../transport/open.js";
export type { Peer, TlsOptions } from "../transport/transport.js";
export { type Client, type ConnectOptions, connect } from "./connect.js";
export type { Intercept, ServeOptions } from "./dispatch.js";
export { type Handlers, serve, webSocketHandler } from "./serve.js";
