import { describe, expect, it } from "vitest";
import { closestName } from "../../../js/io/diagnostics/suggest.js";

describe("closestName", () => {
  const names = ["string", "int32", "uint32", "shop.User", "shop.Users", "Order"];

  it.each([
    ["strng", "string"],
    ["stirng", "string"],
    ["stringg", "string"],
    ["uint23", "uint32"],
    ["ORDER", "Order"],
    ["User", "shop.User"],
    ["shp.Users", "shop.Users"],
    ["other.Ordr", "Order"],
    ["x", undefined],
    ["banana", undefined],
    ["", undefined],
  ])("takes %j for %j", (name, expected) => {
    expect(closestName(name, names)).toBe(expected);
  });
});
