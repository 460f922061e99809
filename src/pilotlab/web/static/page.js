// What every page does: follow the files, keep unsaved entries, and show the fields that apply.

const body = document.body;
let isDirty = "unsaved" in body.dataset;
let isLeaving = false;

const token = new URL(location).searchParams.get("token");
if (token) localStorage.setItem("token", token);

// These forms hold entries that would be a pity to lose, so leaving the page draws a question.
const typedInto = new Set(isDirty ? document.querySelectorAll("[data-keeps]") : []);
document.addEventListener("input", ({ target }) => {
  if (target.type === "file" || target.matches("[data-acts]")) return;
  isDirty = true;
  document.querySelector(".bar.done")?.style.setProperty("visibility", "hidden"); // "Saved." no longer holds.
  if (target.closest("[data-keeps]") || (target.matches("form textarea") && target.value)) typedInto.add(target.closest("form"));
  else if (target.matches("textarea")) typedInto.delete(target.form);
  document.getElementById(target.form?.dataset.hides)?.remove();
});
let sentAt = -Infinity;
let sentForm = null;
// A form may also be saved by the one that shows what it moves.
const wouldLose = () => [...typedInto].some((form) => form !== sentForm && (!sentForm || form.dataset.hides !== sentForm.id));
document.addEventListener("submit", (event) => {
  const form = (sentForm = event.target);
  if ((event.submitter?.getAttribute("formmethod") ?? form.getAttribute("method")) !== "post") return;
  if (event.timeStamp - sentAt < 3000) return event.preventDefault(); // This is a double click.
  sentAt = event.timeStamp;
  // Without the token the answer would be a redirect, and an upload would be sent twice.
  if (token) form.setAttribute("action", `${form.getAttribute("action").split("?")[0]}?token=${token}`);
});
// After a save, the keyboard goes on in the same field, or else at the next question.
function keepFocus() {
  const { name, selectionStart } = document.activeElement;
  sessionStorage.setItem("focus", JSON.stringify([name, selectionStart]));
}
addEventListener("DOMContentLoaded", () => {
  const [name, place] = JSON.parse(sessionStorage.getItem("focus")) ?? [];
  sessionStorage.removeItem("focus");
  const [field] = name ? document.getElementsByName(name) : [];
  const question = document.querySelector(".bar.done ~ main .question");
  if (!document.querySelector("[aria-invalid]")) (field ?? question)?.focus({ preventScroll: !field });
  if (field && place !== null) field.setSelectionRange(place, place);
});
// A list that chooses something acts at once. If the pilot stays, it shows its old choice.
for (const list of document.querySelectorAll("select[data-acts]")) {
  const shown = list.value;
  list.addEventListener("change", () => {
    keepFocus();
    list.form.requestSubmit(list.form.querySelector("[data-tries]"));
    if (wouldLose()) list.value = shown;
  });
  addEventListener("pageshow", () => (list.value = shown));
}
addEventListener("beforeunload", (event) => {
  if (wouldLose()) {
    // The pilot may stay, and then nothing has been sent.
    [sentForm, sentAt] = [null, -Infinity];
    return event.preventDefault();
  }
  // A reload now would cancel the way out. But a download, too, begins like this.
  isLeaving = true;
  setTimeout(() => (isLeaving = false), 10_000);
});
addEventListener("pageshow", () => {
  isLeaving = false;
  [sentForm, sentAt] = [null, -Infinity];
});
document.addEventListener("keydown", (event) => {
  const form = document.querySelector("form[data-keeps]");
  if (form && event.key === "s" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    keepFocus();
    form.requestSubmit();
  }
});

for (const form of document.querySelectorAll("[data-switch]")) {
  const show = () => {
    const chosen = form.elements.namedItem(form.dataset.switch).value;
    for (const part of form.querySelectorAll("[data-for]")) {
      part.hidden = !part.dataset.for.split(" ").includes(chosen);
    }
  };
  form.addEventListener("change", show);
  show();
}

// Such an element says what the server makes of its form's fields.
for (const part of document.querySelectorAll("[data-asks]")) {
  const form = part.closest("form");
  const ask = async () => {
    const address = `${part.dataset.asks}?${new URLSearchParams(new FormData(form))}`;
    part.textContent = await fetch(address).then((response) => (response.ok ? response.text() : "")).catch(() => "");
  };
  form.addEventListener("change", ask);
  ask();
}

// The link in its first cell serves the whole row.
document.addEventListener("click", ({ target }) => {
  if (!target.closest("a") && getSelection().isCollapsed) {
    target.closest(".linked tbody tr")?.querySelector("a")?.click();
  }
});
document.querySelector("[aria-invalid]")?.focus();
document.querySelector(".marked")?.scrollIntoView({ block: "center" });

async function follow() {
  let now;
  try {
    now = await (await fetch("/state")).json();
  } catch {
    now = null;
  }
  document.getElementById("gone").hidden = Boolean(now) || isLeaving;
  const task = document.getElementById("task");
  if (!now || isLeaving) {
    // there is nothing to follow
  } else if (task && now.task) {
    if (now.task.share) task.querySelector("progress").value = now.task.share;
    document.getElementById("seconds").textContent = `${now.task.seconds} s`;
  } else if (task || now.state !== body.dataset.state) {
    if (!task && (isDirty || document.querySelector("dialog[open]"))) {
      document.getElementById("changed").hidden = now.state === body.dataset.state;
      document.dispatchEvent(new CustomEvent("changed", { detail: now.state }));
    } else {
      return location.reload();
    }
  }
  setTimeout(follow, task ? 400 : 1200);
}
setTimeout(follow, 400);
