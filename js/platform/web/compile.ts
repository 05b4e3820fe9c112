import type { Compile } from "../platform.js";

export const compile: Compile | undefined = (parameters, body) =>
  new Function(...parameters, body) as ReturnType<Compile>;
