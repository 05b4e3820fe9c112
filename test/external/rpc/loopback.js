// Serves and calls on the URL given, and must then exit by itself.
import process from "node:process";
import { serve } from "varlane/arf/rpc";
import { handlers, runScenario, schema } from "./scenario.js";

const [url, serverOptions, clientOptions] = JSON.parse(process.argv[2]);
const server = await serve(url, schema, handlers, serverOptions);
console.log(JSON.stringify(await runScenario(server.url, clientOptions)));
await server.close();
