// Dropping files, and choosing what a column holds.

const MOST_BYTES = 200e6;
const form = document.getElementById("drop");
const input = document.getElementById("files");

function send() {
  const isTooLarge = [...input.files].reduce((sum, file) => sum + file.size, 0) > MOST_BYTES;
  document.getElementById("too-large").hidden = !isTooLarge;
  if (input.files.length && !isTooLarge) form.requestSubmit();
}

input.addEventListener("change", send);
addEventListener("dragover", (event) => {
  event.preventDefault();
  form.classList.add("over");
});
addEventListener("dragleave", () => form.classList.remove("over"));
addEventListener("drop", (event) => {
  event.preventDefault();
  form.classList.remove("over");
  input.files = event.dataTransfer.files;
  send();
});

document.addEventListener("click", ({ target }) => {
  const column = target.closest("[data-column]")?.dataset.column;
  if (!column) return;
  const dialog = document.getElementById("roles");
  dialog.querySelector("q").textContent = dialog.querySelector("[name=column]").value = column;
  dialog.showModal();
});
