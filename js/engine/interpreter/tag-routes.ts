import type { TaggedField, TaggedPlan } from "../../plan/plan.js";
import { itemTag, packedTag, tagOf } from "../../plan/tagged.js";
import { TagKind } from "../../plan/wire.js";
import type { Cursor } from "../cursor.js";

/** Handles one occurrence of a field, whose tag has been read. */
export type Route<State> = (r: Cursor, state: State) => void;

/** Numbers up to here are looked up in an array. */
const DENSE_TAGS = 4096;

/** Makes the loop over a tagged record's fields. `other` gets the place of each field that has no route. */
export function tagLoop<State>(
  plan: TaggedPlan,
  routeOf: (field: TaggedField, packed: boolean) => Route<State>,
  other?: (state: State, start: number, end: number) => void,
): Route<State> {
  const sparse = new Map<number, Route<State>>();
  for (const field of plan.fields) {
    sparse.set(itemTag(field), routeOf(field, false));
    const packed = packedTag(field);
    if (packed !== undefined) sparse.set(packed, routeOf(field, true));
  }
  const denseLength = Math.min(DENSE_TAGS, tagOf((plan.fields.at(-1)?.number ?? 0) + 1, 0));
  const dense = Array.from({ length: denseLength }, (_, tag) => sparse.get(tag));
  const endTag = plan.group === undefined ? undefined : tagOf(plan.group, TagKind.GroupEnd);

  return (r, state) => {
    while (endTag !== undefined || r.position < r.end) {
      const start = r.position;
      const tag = r.tag();
      const route = tag < denseLength ? dense[tag] : sparse.get(tag);
      if (route) {
        route(r, state);
      } else {
        if (tag === endTag) return;
        r.skipTagged(tag, start);
        other?.(state, start, r.position);
      }
    }
  };
}
