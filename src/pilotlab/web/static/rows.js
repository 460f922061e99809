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

const heads = table ? [...table.querySelectorAll("th")] : [];
const isShown = (column) => Boolean(heads[column].offsetParent);
const fieldAt = (row, column) => fieldsIn(row.cells[column])[0];

async function paste(event) {
  let rows = cellsIn(event.clipboardData.getData("text/plain"));
  if (!rows.length || (rows.length === 1 && rows[0].length === 1)) return;
  event.preventDefault();
  const [row, start] = [event.target.closest("tr"), event.target.closest("td").cellIndex];
  const usable = [...heads.keys()].filter((i) => fieldAt(row, i));
  const namesOf = (i) => [heads[i].dataset.name, heads[i].textContent.toLowerCase()];
  const named = rows[0].map((own) => usable.find((i) => namesOf(i).includes(own.toLowerCase())));
  const width = Math.max(...rows.map((own) => own.findLastIndex(Boolean) + 1));
  let columns = usable.filter((i) => i >= start && isShown(i)).slice(0, width);
  if (named.length >= width && !named.includes(undefined)) {
    [columns, rows] = [named, rows.slice(1)];
  } else if (columns.length < width || named.some((own) => own !== undefined)) {
    const likely = Array.from({ length: width }, (_, i) => named[i] ?? (named.includes(columns[i]) ? undefined : columns[i]));
    const answer = await askForColumns(rows[0], likely, usable, named.some((own) => own !== undefined));
    if (!answer) return;
    [columns, rows] = [answer.columns, rows.slice(answer.hasHeaders ? 1 : 0)];
  }
  if (!columns.every((own) => own === undefined || isShown(own))) document.getElementById("all-columns").click();
  fill(row, columns, rows);
}

function askForColumns(first, likely, usable, hasHeaders) {
  const dialog = document.getElementById("pasted");
  const choices = likely.map((column) => {
    const options = usable.map((i) => new Option(heads[i].textContent, i, false, i === column));
    const select = document.createElement("select");
    select.append(new Option("Leave it out", ""), ...options);
    return select;
  });
  const labels = choices.map((select, i) => {
    const label = Object.assign(document.createElement("label"), { className: "field" });
    label.append(first[i] || `Column ${i + 1}`, select);
    return label;
  });
  dialog.querySelector(".fields").replaceChildren(...labels);
  const box = Object.assign(dialog.querySelector("[type=checkbox]"), { checked: hasHeaders });
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      const columns = choices.map(({ value }) => (value ? Number(value) : undefined));
      resolve(dialog.returnValue === "paste" && { columns, hasHeaders: box.checked });
    };
  });
}

// An entry that has a name is found by it, so that none gets another's details.
function fill(start, columns, rows) {
  const place = ["id", "(name)", "name"].includes(heads[0].dataset.name) ? columns.indexOf(0) : -1;
  const present = [...table.tBodies[0].rows].filter((own) => !own.hidden);
  const byName = new Map(present.map((own) => [fieldAt(own, 0)?.value.trim(), own]));
  const isEmpty = (own) => fieldsIn(own).every(({ value }) => !value);
  const free = place < 0 ? present.slice(present.indexOf(start)) : present.filter(isEmpty);
  for (const cells of rows) {
    const row = (place >= 0 && cells[place] && byName.get(cells[place])) || free.shift() || addRow();
    byName.delete(cells[place]); // a name that stands twice is to be marked
    columns.forEach((column, i) => column === undefined || put(fieldAt(row, column), cells[i] ?? ""));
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
