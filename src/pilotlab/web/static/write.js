// The live preview, and the pickers.

const form = document.getElementById("writing");
const text = document.getElementById("text");
const frame = document.getElementById("preview");
const byId = (id) => document.getElementById(id);
let isBusy = false;
let isBehind = false;
let hasShown = false;

async function preview() {
  isBehind = isBusy;
  if (isBusy) return;
  isBusy = true;
  try {
    const body = new URLSearchParams(new FormData(form));
    // If the page is being left, or pilotlab has stopped, there is nothing to show.
    const answer = await fetch("/preview", { method: "POST", body }).then((sent) => sent.json()).catch(() => null);
    if (answer) show(answer);
  } finally {
    isBusy = false;
    if (isBehind) preview();
  }
}

function show({ problems, style, body, references }) {
  byId("problems").textContent = problems.join("\n");
  frame.classList.toggle("stale", problems.length > 0);
  if (problems.length) return;
  byId("refused")?.remove();
  const page = frame.contentDocument;
  // Firefox sends no referrer for this frame's fonts, so they need the token in their addresses.
  const withToken = style.replaceAll('url("/font?', `$&token=${new URL(location).searchParams.get("token")}&`);
  const sheet = `${withToken} html { font-size: 15px } .cover, main { margin: 0 auto }`;
  if (page.querySelector("style").textContent !== sheet) page.querySelector("style").textContent = sheet;
  page.body.innerHTML = body;
  page.body.onclick = (event) => {
    const link = event.target.closest("a");
    if (link) event.preventDefault();
    if (link?.hash) page.getElementById(decodeURIComponent(link.hash.slice(1)))?.scrollIntoView();
  };
  // The mark is looked up anew, since a later preview may have replaced it while the fonts came.
  const here = () => page.getElementById("here");
  const scroll = () => here() && page.scrollingElement.scrollTo(0, here().offsetTop - frame.clientHeight / 2);
  if (here() && !hasShown) {
    scroll();
    page.fonts.ready.then(scroll);
  }
  hasShown = Boolean(here());
  if (!byId("reference")?.open || !byId("target").value) {
    byId("target")?.replaceChildren(...references.map(([code, words]) => new Option(words, code)));
  }
}

let timer;
text.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(preview, 300);
});
let state;
document.addEventListener("changed", ({ detail }) => state !== (state = detail) && preview());
if (frame.contentDocument.querySelector("style")) preview();
else frame.addEventListener("load", preview, { once: true });

const literal = (words) => words.replace(/[[\]\\*_$@{<|]/g, "\\$&");

function insert(markdown) {
  text.focus();
  // Only this old command keeps the browser's own Ctrl+Z working.
  if (document.execCommand("insertText", false, markdown)) return;
  text.setRangeText(markdown, text.selectionStart, text.selectionEnd, "end");
  text.dispatchEvent(new Event("input", { bubbles: true }));
}

const pickers = {
  value() {
    const [kind, measurand, laboratory] = ["kind", "measurand", "laboratory"].map((id) => byId(id).selectedOptions[0]);
    const isOfLaboratory = "ofLaboratory" in kind.dataset;
    const names = [isOfLaboratory && laboratory.value, measurand.value].filter(Boolean);
    const named = { loop: measurand.dataset.loop, artefact: kind.value === "reference" && byId("artefact").value };
    const given = [
      ...names.map((name) => JSON.stringify(name)),
      ...Object.entries(named).filter(([, name]) => name).map(([key, name]) => `${key}=${JSON.stringify(name)}`),
    ];
    return `{{ ${kind.value}(${given.join(", ")}) }}`;
  },
  // Without a space, the next word would become part of the label.
  reference: () => byId("target").value && byId("target").value + (/^[\s.,;:)]/.test(text.value.slice(text.selectionEnd)) ? "" : " "),
  image() {
    const caption = literal(byId("caption").value);
    const file = byId("file").value;
    const kind = /\.(png|jpe?g|svg)$/i.test(file) ? "fig" : /\.pdf$/i.test(file) ? "" : "tab";
    const stem = `${kind}:${file.replace(/^.*\/|\.\w+$/g, "").replace(/[^A-Za-z0-9]+/g, "-").replace(/^-|-$/g, "") || "own"}`;
    const taken = [...byId("target")?.options ?? []].map(({ value }) => value);
    let label = stem;
    for (let i = 2; taken.includes(`@${label}`) || text.value.includes(`#${label}}`); i++) label = `${stem}-${i}`;
    return file && `\n\n![${caption}](<${file}>)${kind && caption && `{#${label}}`}\n\n`;
  },
};

for (const button of document.querySelectorAll("[data-opens]:enabled")) {
  const dialog = byId(button.dataset.opens);
  button.addEventListener("click", () => {
    dialog.returnValue = "";
    dialog.showModal();
  });
  dialog.addEventListener("close", () => {
    if (dialog.returnValue === "insert") insert(pickers[dialog.id]());
  });
}
text.setSelectionRange(text.value.length, text.value.length);

function showWhatApplies() {
  byId("laboratory").disabled = !("ofLaboratory" in byId("kind").selectedOptions[0].dataset);
  const artefacts = JSON.parse(byId("measurand").selectedOptions[0].dataset.artefacts);
  byId("artefact").replaceChildren(...artefacts.map((name) => new Option(name)));
  byId("artefact").parentNode.hidden = !artefacts.length || byId("kind").value !== "reference";
}
if (byId("kind")) {
  for (const id of ["kind", "measurand"]) byId(id).addEventListener("change", showWhatApplies);
  showWhatApplies();
}

byId("new-file").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  const body = new FormData();
  body.append("files", file);
  body.append("folder", /\.(png|jpe?g|svg)$/i.test(file.name) ? "images" : "enclosures");
  body.append("quietly", "yes");
  body.append("back", `/write?section=${encodeURIComponent(form.elements.section.value)}`);
  const response = await fetch("/files", { method: "POST", body });
  const { added = [], present = [], notes, state, undo } = response.ok ? await response.json() : { notes: ["The file could not be added."] };
  if (state) document.body.dataset.state = state; // This change is the page's own.
  if (undo) document.getElementById("undoing").innerHTML = undo;
  byId("file").append(...added.map((name) => new Option(name, name)));
  byId("file").value = [...added, ...present][0] ?? "";
  byId("file-notes").textContent = notes.join(" ");
});

// A list from Word stays a list, and cells from Excel become a table.
text.addEventListener("paste", (event) => {
  const lines = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "").split(/\r?\n/);
  const bullet = /^\s*[•·▪◦\uf0b7\uf0a7]\s+|^\s*[o§–-]\t/;
  if (lines.some((line) => bullet.test(line) || /^\d+[.)]\t/.test(line))) {
    event.preventDefault();
    const items = lines.map((line) => line.replace(/^\s*[o§◦]\t/, "    - ").replace(bullet, "- ").replace("\t", " "));
    // Word ends a paragraph with one line break, where Markdown needs two.
    const isItem = (line = "") => /^ *(-|\d+[.)]) /.test(line);
    return insert(items.map((line, i) => line + (isItem(line) && isItem(items[i + 1]) ? "\n" : "\n\n")).join(""));
  }
  const rows = lines.map((line) => line.split("\t").map(literal));
  if (rows.length < 2 || !rows.every((row) => row.length > 1 && row.length === rows[0].length)) return;
  event.preventDefault();
  rows.splice(1, 0, rows[0].map(() => "---"));
  insert(`\n\n${rows.map((row) => `| ${row.join(" | ")} |`).join("\n")}\n\n`);
});
