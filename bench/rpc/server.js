// Serves one contender, tells the parent process where, and ends when that does.
import { CONTENDERS } from "./contenders.js";

process.on("disconnect", () => process.exit());
process.send(await CONTENDERS[process.argv[2]].serve());
