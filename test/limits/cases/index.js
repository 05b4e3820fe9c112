// Inputs that pass a limit. The tests check how each is refused, and the benchmark times that.

import { bombs } from "./bombs.js";
import { declaredSizes } from "./declared-sizes.js";
import { emptyItems } from "./empty-items.js";
import { expansion } from "./expansion.js";
import { fanOut } from "./fan-out.js";
import { nesting } from "./nesting.js";
import { sizes } from "./sizes.js";

export const GROUPS = {
  "A huge declared length or count": declaredSizes,
  "Deep nesting": nesting,
  "A decompression bomb": bombs,
  "Endless items that take no bytes": emptyItems,
  "Named types that expand exponentially": expansion,
  "A few bytes that fan out": fanOut,
  "Too much input": sizes,
};
