export type { ArrowInput } from "./input.js";
export { type TableOptions, toTable } from "./table.js";
export { type ArrowWriteOptions, write, writeFile } from "./write.js";
