// A table of entries: adding, removing and pasting rows.

const table = document.getElementById("rows");

function addRow() {
  const row = document.getElementById("new-row").content.firstElementChild.cloneNode(true);
  const number = table.dataset.next++;
  for (const field of fieldsIn(row)) field.id = field.name = field.name.replace("NEW", number);
  return table.tBodies[0].appendChild(row);
}

const fieldsIn = (element) => [...element.querySelectorAll("input, select")];
const changed = (field) => field.dispatchEvent(new Event("input", { bubbles: true }));

// Excel quotes a cell that holds a tab, a line break or a quote.
function cellsIn(text) {
  const rows = [[]];
  const cell = /(?:"((?:[^"]|"")*)"|([^\t\r\n]*))(\t|\r?\n|$)/g;
  for (const [, quoted, plain, end] of text.matchAll(cell)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).replace(/\s+/g, " ").trim());
    if (!end) break;
    if (end !== "\t") rows.push([]);
  }
  return rows.filter((row) => row.some(Boolean));
}

function put(field, text) {
  if (field.options && text) {
    const same = (option) => [option.value, option.text].some((own) => own.toLowerCase() === text.toLowerCase());
    // An unknown choice is kept, so that saving marks it.
    field.value = ([...field.options].find(same) ?? field.appendChild(new Option(text))).value;
  } else {
    field.value = text;
  }
  changed(field);
}

function paste(event) {
  const text = event.clipboardData.getData("text/plain");
  const rows = cellsIn(text);
  if (!rows.length || (rows.length === 1 && rows[0].length === 1)) return;
  event.preventDefault();
  const heads = [...table.querySelectorAll("th")];
  let row = event.target.closest("tr");
  const holdsField = (i) => fieldsIn(row.cells[i]).length;
  const named = rows[0].map((name) =>
    heads.findIndex((own) => [own.dataset.name, own.textContent.toLowerCase()].includes(name.toLowerCase())),
  );
  const hasHeaders = named.every((i) => i >= 0);
  const start = event.target.closest("td").cellIndex;
  const onward = [...heads.keys()].filter((i) => i >= start && holdsField(i));
  const isShown = (i) => heads[i].offsetParent;
  const columns = hasHeaders ? named : [...onward.filter(isShown), ...onward.filter((i) => !isShown(i))];
  const widest = Math.max(...rows.map((own) => own.findLastIndex(Boolean) + 1));
  if (widest > columns.length || !columns.every(holdsField)) {
    return alert(`Nothing was pasted: there are ${widest} columns, and they do not fit here.`);
  }
  if (!columns.slice(0, widest).every(isShown)) document.getElementById("all-columns").click();
  for (const cells of rows.slice(hasHeaders ? 1 : 0)) {
    row ??= addRow();
    cells.slice(0, widest).forEach((own, i) => put(fieldsIn(row.cells[columns[i]])[0], own));
    do row = row.nextElementSibling;
    while (row?.hidden);
  }
}

if (table) {
  if (!table.tBodies[0].rows.length) addRow();
  table.addEventListener("paste", paste);
  table.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-remove]")) return;
    for (const field of fieldsIn(target.closest("tr"))) put(field, ""); // an empty row is removed
    target.closest("tr").hidden = true;
    document.getElementById("add-row").focus();
  });
  document.getElementById("add-row").addEventListener("click", () => fieldsIn(addRow())[0].focus());
  document.getElementById("all-columns")?.addEventListener("input", (event) => {
    event.stopPropagation(); // it is no entry
    table.classList.toggle("all", event.target.checked);
  });
}
