// A report is checked as soon as it is chosen or dropped.
const form = document.getElementById("report-drop");
form.file.addEventListener("change", () => form.requestSubmit());
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  form.file.files = event.dataTransfer.files;
  form.requestSubmit();
});
