import { serve, webSocketHandler } from "varlane/arf/rpc";
import { handlers, runScenario, schema } from "./scenario.js";

const upgrade = webSocketHandler(schema, handlers);

export default {
  async fetch(request) {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname === "/call") return Response.json(await runScenario(searchParams.get("url")));
    if (pathname !== "/own-socket") return upgrade(request);
    const [webSocket, socket] = Object.values(new WebSocketPair());
    await serve(socket, schema, handlers);
    return new Response(null, { status: 101, webSocket });
  },
};
