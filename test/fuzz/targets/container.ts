import * as avro from "../../../js/formats/avro/index.js";
import { compressorFor } from "../../../js/io/compression/compressor.js";
import { block, header, MARKER } from "../../support/avro-container.js";
import { ENGINES } from "../../support/engines.js";
import { attemptAsync, onEnginesAsync, requireSame } from "../compare.js";
import { arriving, join, mutate, split } from "../inputs/bytes.js";
import { shapeOptions } from "../inputs/options.js";
import { PASSES } from "../inputs/readers.js";
import { avroSubject, resolutionSubject } from "../inputs/subjects.js";
import { amidMarker } from "../marker.js";

const CONTAINER_PASSES = { ...PASSES, count: (reader) => reader.count() };

/** Damages one layer: the header, the frames, or the values inside a sound frame. */
function makeFile(random, { head, messages, compress }) {
  const layer = random.pick(["header", "frames", "frames", "values", "values", "count"]);
  const blocks = random.list(1 + random.below(3), () => {
    const values = random.list(random.below(3), () => random.pick(messages));
    const isHit = (name) => layer === name && random.chance(0.5);
    const count = isHit("count") ? random.pick([-1, 0, 1, 3, 2 ** 31, 2n ** 62n]) : values.length;
    return block(count, compress(isHit("values") ? mutate(random, join(values)) : join(values)));
  });
  const frames = layer === "frames" ? mutate(random, join(blocks), MARKER) : join(blocks);
  return amidMarker(join([layer === "header" ? mutate(random, head) : head, frames]));
}

export const containerTarget = {
  name: "container",
  share: 7,
  inputsPerSetup: 300,
  setUp(random) {
    const { schema, readerSchema, messages, about } = (random.chance(0.3) ? resolutionSubject : avroSubject)(
      random,
    );
    const compression = random.pick(["null", "null", "snappy"]);
    const compress = compressorFor(compression, { engine: "js" });
    const head = header(String(schema), { "avro.codec": compression });
    const shape = shapeOptions(random);
    const options = { ...shape, readerSchema, limits: { emptyItems: 2000 } };

    async function read(source, pass, more) {
      const reader = await avro.open(source, { ...options, ...more });
      const result = await CONTAINER_PASSES[pass](reader);
      return { result, skipped: reader.skipped.map(({ error, ...part }) => ({ ...part, code: error.code })) };
    }

    return {
      about: { shape, compression, schema: about },
      make(each) {
        const file = makeFile(each, { head, messages, compress });
        const pass = each.pick(Object.keys(CONTAINER_PASSES));
        const [cut, recover, engine] = [each.below(file.length), each.chance(0.3), 1 + each.below(3)];
        return { file, pass, recover, engine, cut, chunks: split(each, file) };
      },
      async check({ file, pass, recover, engine, cut, chunks }) {
        // The reference takes the file whole, and one other engine takes it in chunks.
        const whole = await onEnginesAsync(
          pass,
          (index, more) => read(index === 0 ? file : arriving(chunks), pass, { ...more, recover }),
          [ENGINES[0], ENGINES[engine]],
        );
        if (pass !== "rows") return !whole.error;
        const before = await attemptAsync(() => read(file, pass, { recover, range: { end: cut } }));
        const after = await attemptAsync(() =>
          read(arriving(chunks), pass, { recover, range: { start: cut } }),
        );
        if (whole.value?.skipped.length === 0) {
          const tiled = before.error ?? after.error ?? [...before.value.result, ...after.value.result];
          requireSame(tiled, whole.value.result, "what two ranges hold");
        }
        return !whole.error;
      },
    };
  },
};
