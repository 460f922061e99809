// Tables of fields: adding, removing and pasting rows.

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
    const same = (option) => [option.value, option.text].some((words) => words.toLowerCase() === text.toLowerCase());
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

function pastedCells(event) {
  const rows = cellsIn(event.clipboardData.getData("text/plain"));
  if (!rows.length || (rows.length === 1 && rows[0].length === 1)) return null;
  event.preventDefault();
  const width = Math.max(...rows.map((row) => row.findLastIndex(Boolean) + 1));
  return rows.map((row) => Array.from({ length: width }, (_, i) => row[i] ?? ""));
}

async function paste(event) {
  const rows = pastedCells(event);
  if (!rows) return;
  const row = event.target.closest("tr");
  const usable = [...heads.keys()].filter((i) => fieldAt(row, i));
  const answer = await confirmed(rows, heads[event.target.closest("td").cellIndex].dataset.name, usable);
  if (!answer) return;
  const columns = answer.columns.map((name) => usable.find((i) => heads[i].dataset.name === name));
  if (!columns.every((i) => i === undefined || isShown(i))) document.getElementById("all-columns").click();
  fill(row, columns, answer.rows, answer.has_headers ? rows[0] : []);
}

function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

// Shows the cells as the server understands them, anew after each choice, until they are taken.
async function confirmed(rows, start, usable) {
  const dialog = document.getElementById("pasted");
  const form = dialog.querySelector("form");
  const { headers, order } = form.elements;
  const choices = rows[0].map((_, i) => {
    const options = usable.map((column) => new Option(heads[column].textContent, heads[column].dataset.name));
    return Object.assign(element("select", new Option("Leave it out", ""), ...options), { name: "column", ariaLabel: `Column ${i + 1}` });
  });
  let answer;
  async function ask(chosen) {
    const body = new URLSearchParams(chosen);
    body.set("at", table.closest("form").elements.at?.value ?? "");
    body.set("cells", rows.map((row) => row.join("\t")).join("\n"));
    answer = await (await fetch("/paste", { method: "POST", body })).json();
    choices.forEach((select, i) => {
      select.value = answer.columns[i];
      select.setCustomValidity(!["", "properties"].includes(select.value) && answer.columns.indexOf(select.value) < i ? "Another column holds this." : "");
      select.parentNode.querySelector("small").textContent = answer.has_headers ? rows[0][i] : "";
    });
    headers.checked = answer.has_headers;
    order.required = Boolean(answer.ambiguous);
    order.closest("p").hidden = !answer.ambiguous;
    dialog.querySelector("q").textContent = answer.ambiguous;
    const cell = (text, i) => Object.assign(element("td", text), { className: answer.columns[i] ? "" : "left-out" });
    dialog.querySelector("tbody").replaceChildren(...answer.rows.map((row) => element("tr", ...row.map(cell))));
  }
  form.reset();
  dialog.querySelector("thead").replaceChildren(element("tr", ...choices.map((select) => element("th", element("small"), select))));
  let asking = ask({ start });
  await asking;
  form.onchange = () => {
    const chosen = new FormData(form);
    asking = asking.then(() => ask(chosen));
  };
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => (dialog.onclose = resolve));
  await asking;
  return dialog.returnValue === "paste" && answer;
}

// An entry that has a name is found by it, so that none gets another's details.
function fill(start, columns, rows, headers) {
  const place = ["id", "(name)", "name"].includes(heads[0].dataset.name) ? columns.indexOf(0) : -1;
  const present = [...table.tBodies[0].rows].filter((row) => !row.hidden);
  const byName = new Map(present.map((row) => [fieldAt(row, 0)?.value.trim(), row]));
  const isEmpty = (row) => fieldsIn(row).every(({ value }) => !value);
  const free = place < 0 ? present.slice(present.indexOf(start)) : present.filter(isEmpty);
  for (const cells of rows) {
    const row = (place >= 0 && cells[place] && byName.get(cells[place])) || free.shift() || addRow();
    byName.delete(cells[place]); // a name that stands twice is to be marked
    columns.forEach((column, i) => {
      if (heads[column]?.dataset.name === "properties") addProperty(fieldAt(row, column), headers[i] || `Column ${i + 1}`, cells[i]);
      else if (column !== undefined) put(fieldAt(row, column), cells[i] ?? "");
    });
  }
}

// A hidden field gathers the columns that keep their own headers.
function addProperty(field, name, text) {
  const properties = { ...JSON.parse(field.value || "{}"), ...(text && { [name]: text }) };
  put(field, JSON.stringify(properties));
  field.nextElementSibling.textContent = Object.values(properties).join("; ");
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

// A further table is a plain grid, whose first row holds its headers.
const grid = document.getElementById("cells");

function grow(height, width) {
  while (grid.rows.length < height) {
    const row = grid.tBodies[0].appendChild(grid.rows[0].cloneNode(true));
    row.cells[0].textContent = grid.rows.length;
    for (const field of fieldsIn(row)) field.value = "";
  }
  for (const row of grid.rows) {
    while (row.cells.length <= width) fieldsIn(row.appendChild(row.cells[1].cloneNode(true)))[0].value = "";
    fieldsIn(row).forEach((field, i) => (field.ariaLabel = `Row ${row.rowIndex + 1}, column ${i + 1}`));
  }
  grid.closest("form").elements.width.value = grid.rows[0].cells.length - 1;
}

grid?.addEventListener("paste", (event) => {
  const rows = !event.target.readOnly && pastedCells(event);
  if (!rows) return;
  let top = event.target.closest("tr").rowIndex;
  const left = event.target.closest("td").cellIndex - 1;
  const hasNumber = (row) => row.some((cell) => /^[-+−]?[.,]?\d|^Q\[/.test(cell));
  if (!left && rows[0].length > 1 && !hasNumber(rows[0]) && rows.some(hasNumber)) {
    for (const field of fieldsIn(grid)) field.value = "";
    top = 0;
  } else if (!top && hasNumber(rows[0])) {
    top = 1; // These are no headers, so they go below them.
  }
  grow(top + rows.length + 1, left + rows[0].length);
  rows.forEach((row, i) => row.forEach((cell, j) => put(fieldsIn(grid.rows[top + i])[left + j], cell)));
});
for (const button of document.querySelectorAll("[data-grows]")) {
  const isRow = button.dataset.grows === "rows";
  button.addEventListener("click", () => grow(grid.rows.length + isRow, grid.rows[0].cells.length - isRow));
}
