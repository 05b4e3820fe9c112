// Everything from a file reaches the page through textContent, so it is never markup.
import workerSource from "#viewer-worker";

const PAGE_ROWS = 50;
const MAX_COLUMNS = 500;
const MAX_SCHEMA_CHARACTERS = 200_000;

const byId = (id) => document.getElementById(id);
const digits = (number) => number.toLocaleString("en");
// From a blob, so that the page also works when it is opened as a file.
const workerUrl = URL.createObjectURL(new Blob([workerSource], { type: "text/javascript" }));

let state;

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function sizeText(bytes) {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return power === 0
    ? `${bytes} bytes`
    : `${(bytes / 1000 ** power).toFixed(1)} ${["kB", "MB", "GB"][power - 1]}`;
}

function showProblem(text) {
  byId("problem").textContent = text;
  byId("problem").hidden = !text;
}

function showProgress() {
  const { first, shown, rows, counted, damaged } = state;
  const total = counted ? digits(rows) : damaged ? "unknown" : `${digits(rows)} so far`;
  state.rowsFact.textContent = total;
  byId("range").textContent = shown
    ? `Rows ${digits(first + 1)}–${digits(first + shown)}${counted ? ` of ${total}` : ""}`
    : "No rows";
  byId("page").value = first / PAGE_ROWS + 1;
  byId("first").disabled = byId("previous").disabled = first === 0;
  byId("next").disabled = counted ? first + PAGE_ROWS >= rows : shown < PAGE_ROWS;
  byId("last").disabled = !counted || first + PAGE_ROWS >= rows;
}

const HANDLERS = {
  opened({ name, size, facts, schema, types = [], type }) {
    byId("name").textContent = name;
    const pairs = [["Size", sizeText(size)], ...facts].flatMap(([label, text]) => [
      element("dt", label),
      element("dd", text),
    ]);
    byId("facts").replaceChildren(element("dt", "Rows"), state.rowsFact, ...pairs);
    byId("schema").textContent = schema.slice(0, MAX_SCHEMA_CHARACTERS);
    byId("types").replaceChildren(...types.map((each) => new Option(each, each, false, each === type)));
    byId("type-choice").hidden = types.length < 2;
    document.querySelector("tbody").replaceChildren();
    byId("welcome").hidden = true;
    byId("result").hidden = false;
  },

  page({ first, rows, problem }) {
    if (first !== state.first) return;
    const names = [...new Set(rows.flatMap((cells) => cells.map(([name]) => name)))].slice(0, MAX_COLUMNS);
    const line = (cells) => {
      const row = document.createElement("tr");
      row.append(...cells);
      return row;
    };
    const tableRows = rows.map((cells, index) => {
      const byName = new Map(cells);
      const values = names.map((name) => byName.get(name) ?? { text: "", kind: "" });
      const shown = values.map(({ text, kind }) =>
        Object.assign(element("td", text, kind), text.length > 30 && { title: text }),
      );
      return line([element("td", digits(first + index + 1), "position"), ...shown]);
    });
    const isNumeric = (name) =>
      rows.some((cells) => cells.some(([key, { kind }]) => key === name && kind === "number"));
    const heads = names.map((name) => element("th", name, isNumeric(name) ? "number" : ""));
    document.querySelector("thead").replaceChildren(line([element("th", "#", "position"), ...heads]));
    document.querySelector("tbody").replaceChildren(...tableRows);
    byId("scroller").scrollTop = 0;
    state.shown = rows.length;
    if (problem) showProblem(`The rows cannot be read past this point: ${problem}`);
    showProgress();
  },

  count({ rows, done, problem }) {
    Object.assign(state, { rows, counted: done, damaged: Boolean(problem) });
    if (problem) showProblem(`The file is damaged. The rows before the damage are shown. ${problem}`);
    showProgress();
  },

  failed({ problem }) {
    showProblem(`Cannot read ${state.files.map(({ name }) => name).join(", ")}: ${problem}`);
    byId("result").hidden = true;
    byId("welcome").hidden = false;
  },
};

function openFiles(files, type) {
  if (files.length === 0) return;
  state?.worker.terminate();
  showProblem("");
  const worker = new Worker(workerUrl);
  state = { worker, files, first: 0, shown: 0, rows: 0, rowsFact: element("dd", "counting…") };
  worker.addEventListener("message", ({ data }) => worker === state.worker && HANDLERS[data.kind](data));
  worker.addEventListener("error", ({ message }) => HANDLERS.failed({ problem: message }));
  worker.postMessage({ kind: "open", files, type, size: PAGE_ROWS });
}

function goTo(page) {
  const last = state.counted ? Math.ceil(state.rows / PAGE_ROWS) : Infinity;
  state.first = (Math.max(1, Math.min(Math.floor(page) || 1, last)) - 1) * PAGE_ROWS;
  state.worker.postMessage({ kind: "page", first: state.first, size: PAGE_ROWS });
}

showProblem("");
byId("first").addEventListener("click", () => goTo(1));
byId("previous").addEventListener("click", () => goTo(state.first / PAGE_ROWS));
byId("next").addEventListener("click", () => goTo(state.first / PAGE_ROWS + 2));
byId("last").addEventListener("click", () => goTo(Infinity));
byId("page").addEventListener("change", ({ target }) => goTo(target.valueAsNumber));
byId("types").addEventListener("change", ({ target }) => openFiles(state.files, target.value));
byId("picker").addEventListener("change", ({ target }) => {
  openFiles([...target.files]);
  target.value = "";
});
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop") openFiles([...event.dataTransfer.files]);
  });
}
