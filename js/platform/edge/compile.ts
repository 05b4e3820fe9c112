import type { Compile } from "../platform.js";

/** Some edge platforms refuse code that so much as mentions the `Function` constructor. */
export const compile: Compile | undefined = undefined;
