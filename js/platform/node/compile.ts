export { compile } from "../web/compile.js";
