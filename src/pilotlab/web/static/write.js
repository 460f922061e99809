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
    show(await (await fetch("/preview", { method: "POST", body })).json());
  } finally {
    isBusy = false;
    if (isBehind) preview();
  }
}

function show({ problems, style, body, references }) {
  byId("problems").textContent = problems.join("\n");
  frame.classList.toggle("stale", problems.length > 0);
  if (problems.length) return;
  const page = frame.contentDocument;
  const sheet = `${style} html { font-size: 15px } .cover, main { margin: 0 auto }`;
  if (page.querySelector("style").textContent !== sheet) page.querySelector("style").textContent = sheet;
  page.body.innerHTML = body;
  page.body.onclick = (event) => {
    const link = event.target.closest("a");
    if (link) event.preventDefault();
    if (link?.hash) page.getElementById(decodeURIComponent(link.hash.slice(1)))?.scrollIntoView();
  };
  const section = form.elements.section.value;
  const heading = page.getElementById(`sec:${section === "capabilities" ? "cmc" : section}`);
  if (heading && !hasShown) page.fonts.ready.then(() => page.scrollingElement.scrollTo(0, heading.offsetTop - 10));
  hasShown = Boolean(heading);
  if (!byId("reference")?.open) {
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
  text.setRangeText(markdown, text.selectionStart, text.selectionEnd, "end");
  text.dispatchEvent(new Event("input", { bubbles: true }));
}

const pickers = {
  value() {
    const [kind, measurand] = [byId("kind").selectedOptions[0], byId("measurand").selectedOptions[0]];
    const names = ["ofLaboratory" in kind.dataset && byId("laboratory").value, measurand.value];
    const loop = measurand.dataset.loop && `loop=${JSON.stringify(measurand.dataset.loop)}`;
    const given = [...names.filter(Boolean).map((own) => JSON.stringify(own)), loop].filter(Boolean);
    return `{{ ${kind.value}(${given.join(", ")}) }}`;
  },
  reference: () => byId("target").value,
  image() {
    const caption = literal(byId("caption").value);
    return byId("file").value && `\n\n![${caption}](<${byId("file").value}>)\n\n`;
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

function showLaboratory() {
  byId("laboratory").disabled = !("ofLaboratory" in byId("kind").selectedOptions[0].dataset);
}
byId("kind")?.addEventListener("change", showLaboratory);
if (byId("kind")) showLaboratory();

byId("new-file").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  const body = new FormData();
  body.append("files", file);
  body.append("folder", /\.(png|jpe?g|svg)$/i.test(file.name) ? "images" : "enclosures");
  body.append("quietly", "yes");
  const response = await fetch("/files", { method: "POST", body });
  const { added, notes, state } = response.ok ? await response.json() : { added: [], notes: ["The file could not be added."] };
  if (state) document.body.dataset.state = state; // this change is the page's own
  for (const name of added) byId("file").append(new Option(name, name, true, true));
  byId("file-notes").textContent = notes.join(" ");
});

// Cells from Excel become a table.
text.addEventListener("paste", (event) => {
  const lines = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "").split(/\r?\n/);
  const rows = lines.map((line) => line.split("\t").map(literal));
  if (rows.length < 2 || !rows.every((own) => own.length > 1 && own.length === rows[0].length)) return;
  event.preventDefault();
  rows.splice(1, 0, rows[0].map(() => "---"));
  insert(`\n\n${rows.map((own) => `| ${own.join(" | ")} |`).join("\n")}\n\n`);
});
