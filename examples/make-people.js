// Writes examples/data/people.avro. Every value is computed from the row's number: none is about anyone.
// Run it after `npm run build`: node examples/make-people.js
import * as avro from "varlane/avro";

const ROWS = 1000;
const PLANS = ["FREE", "FREE", "PRO", "FREE", "TEAM"];
const TAGS = ["chess", "cycling", "baking", "choir", "birds"];
const PLACES = [
  { city: "Lisboa", country: "PT" },
  { city: "São Paulo", country: "BR" },
  { city: "Nairobi", country: "KE" },
  { city: "東京", country: "JP" },
  { city: "Zürich", country: "CH" },
  { city: "Toronto", country: "CA" },
  { city: "Kraków", country: "PL" },
];

function* people() {
  for (let id = 1; id <= ROWS; id++) {
    const cents = (id * 7919) % 50_000;
    yield {
      id,
      name: `Person ${id}`,
      email: id % 4 === 0 ? null : `person${id}@example.com`,
      plan: PLANS[id % PLANS.length],
      joined: new Date(Date.UTC(2024, 0, 1, 9 * id)),
      balance: `${Math.floor(cents / 100)}.${String(cents % 100).padStart(2, "0")}`,
      tags: TAGS.slice(id % TAGS.length).slice(0, id % 3),
      address: PLACES[id % PLACES.length],
    };
  }
}

const schema = await avro.load(new URL("data/people.avsc", import.meta.url));
await avro.writeFile(new URL("data/people.avro", import.meta.url), people(), schema, {
  blockSize: 16 * 1024,
});
