// Passes clicks and drops on to the server, shows the fields that apply, and keeps the keyboard's place.
let place = null;

function send(control) {
  const { kind, file, index, focus } = control.dataset;
  place = { id: focus || control.id, fallback: `reset-${file}` };
  Shiny.setInputValue("choice", { kind, file, index, value: control.value }, { priority: "event" });
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button[data-kind]");
  if (button) send(button);
});
document.addEventListener("change", (event) => {
  if (event.target.matches("select[data-kind]")) send(event.target);
});
new MutationObserver(() => {
  if (!place) return;
  [place.id, place.fallback, "upload"].map((id) => document.getElementById(id)).find(Boolean).focus();
  place = null;
}).observe(document.getElementById("files"), { childList: true });

// The server refuses a larger file too, but only after the browser has begun to send it.
document.addEventListener("change", (event) => {
  if (event.target.id !== "upload") return;
  const notice = document.getElementById("too-large");
  const large = [...event.target.files].find((file) => file.size > notice.dataset.megabytes * 1e6);
  notice.textContent = large ? `${large.name} has over ${notice.dataset.megabytes} MB. Use the command line for it.` : "";
  if (large) event.stopPropagation();
}, true);
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  event.stopPropagation();
  const upload = document.getElementById("upload");
  upload.files = event.dataTransfer.files;
  upload.dispatchEvent(new Event("change", { bubbles: true }));
}, true);

Shiny.addCustomMessageHandler("fields", ({ shown, problems }) => {
  for (const field of document.querySelectorAll("[data-field]")) {
    const name = field.dataset.field;
    field.hidden = !shown.includes(name);
    field.querySelector(".problem").textContent = problems[name] || "";
    field.querySelector("input").setAttribute("aria-invalid", name in problems);
  }
});
