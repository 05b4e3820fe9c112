/** Names that mean something to JS, numbers at the edge of a type, and characters that scanners trip on. */
const AWKWARD = [
  ..."__proto__ constructor prototype toString hasOwnProperty valueOf length then toJSON $unknown".split(" "),
  ..."0 -0 1 -1 255 65536 2147483647 2147483648 -2147483649 4294967296 536870912 19000".split(" "),
  ..."9007199254740993 9223372036854775808 18446744073709551616 1e400 1e-400 0.5 1.0 1e2 0x 09 1e".split(" "),
  ..."NaN Infinity -Infinity null true false".split(" "),
  ..."\" ' ` \\ \\u \\ud800 \\x /* */ // # { } [ ] ( ) < > , ; : . = @ - ?".split(" "),
  ...["\n", "\r", "\0", "\x1b", "\ufeff", "\ud800", "\u2028", "é", "😀", ""],
];
const TOKEN = /"(?:[^"\\\n]|\\.)*"|-?\d[\w.]*|\w+|\s+|./gsu;
const STATEMENT_END = /^[;,{}]$/;

const kindOf = (token) => (/^-?\d/.test(token) ? "number" : /^\w/.test(token) ? "word" : token[0]);

function statementStart(tokens, from) {
  let at = Math.min(from, tokens.length);
  while (at > 0 && !STATEMENT_END.test(tokens[at - 1])) at--;
  return at;
}

/** Returns a function that edits one of the samples, token by token. `words` are the language's own. */
export function textMutator(samples, words = []) {
  const tokenized = samples.map((text) => text.match(TOKEN) ?? []);
  const byKind = new Map();
  const quoted = [...words, ...AWKWARD].map((word) => JSON.stringify(word));
  for (const token of new Set([...tokenized.flat(), ...words, ...quoted, ...AWKWARD])) {
    if (!byKind.get(kindOf(token))?.push(token)) byKind.set(kindOf(token), [token]);
  }
  const someStatements = (random, tokens, at) => [
    statementStart(tokens, at),
    statementStart(tokens, at + 1 + random.below(24)),
  ];
  const sameKind = (random, tokens, at) => {
    let word = at;
    while (word < tokens.length && !/^["\w-]/.test(tokens[word])) word++;
    tokens[word] = random.pick(byKind.get(kindOf(tokens[word] ?? "")) ?? AWKWARD);
  };
  const edits = [
    sameKind,
    sameKind,
    sameKind,
    // A name changes wherever it stands, so what refers to it still does.
    (random, tokens, at) => {
      const old = tokens[at] ?? "";
      const fresh = random.pick(byKind.get(kindOf(old)) ?? AWKWARD);
      for (let i = 0; i < tokens.length; i++) if (tokens[i] === old) tokens[i] = fresh;
    },
    (random, tokens, at) => tokens.splice(at, random.below(2), random.pick(AWKWARD)),
    (random, tokens, at) => tokens.splice(at, 1 + random.below(2)),
    (random, tokens, at) => {
      const token = tokens[at] ?? "";
      const cut = random.below(token.length);
      tokens[at] = token.slice(0, cut) + random.pick(AWKWARD) + token.slice(cut + random.below(2));
    },
    (random, tokens, at) => {
      const [start, end] = someStatements(random, tokens, at);
      tokens.splice(start, end - start);
    },
    (random, tokens, at) => {
      const other = random.pick(tokenized);
      const [start, end] = someStatements(random, other, random.below(other.length));
      tokens.splice(statementStart(tokens, at), 0, ...other.slice(start, end));
    },
    // Repeating what opens a bracket nests deeply.
    (random, tokens, at) => {
      const part = tokens.slice(at, at + 1 + random.below(6)).join("");
      tokens.splice(at, 0, part.repeat(part.length < 40 && random.chance(0.03) ? 3000 : 1));
    },
    (random, tokens, at) => tokens.splice(random.chance(0.5) ? at : -1),
  ];
  return (random) => {
    const tokens = random.pick(tokenized).slice();
    for (let count = random.pick([0, 1, 1, 1, 1, 1, 1, 2, 2, 4]); count > 0; count--)
      random.pick(edits)(random, tokens, random.below(tokens.length));
    return tokens.join("");
  };
}
