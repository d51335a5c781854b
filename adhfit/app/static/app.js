// Passes edits and drops on to the server, shows the fields that apply, and keeps the keyboard's place.
let place = null; // the control that was last clicked
let typing = null; // the control that had the keyboard when the files were drawn anew, with its text
let isSaved = true;

function send(control) {
  const { kind, file, part, index } = control.dataset;
  const value = control.type === "checkbox" ? control.checked : control.value;
  if (control.type === "text") control.defaultValue = value;
  else place = { id: control.id, fallback: `reset-${file}` };
  Shiny.setInputValue("choice", { kind, file, part, index, value }, { priority: "event" });
}

function sendIfEdited(event) {
  const field = event.target;
  if (!typing && field.matches("input[type=text][data-kind]") && field.value !== field.defaultValue) send(field);
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button[data-kind]");
  if (button) send(button);
});
document.addEventListener("change", (event) => {
  if (event.target.matches("select[data-kind], input[type=checkbox][data-kind]")) send(event.target);
});
document.addEventListener("focusout", sendIfEdited);
document.addEventListener("keydown", (event) => event.key === "Enter" && sendIfEdited(event));

const files = document.getElementById("files");
$(files).on("shiny:value", () => {
  const field = document.activeElement;
  if (files.contains(field) && field.type === "text") typing = { id: field.id, text: field.value };
});
new MutationObserver(() => {
  if (!files.children.length && typing) return; // it is emptied first
  const field = typing && document.getElementById(typing.id);
  if (field) {
    field.focus();
    field.value = typing.text;
  } else if (place && document.activeElement === document.body) {
    [place.id, place.fallback, "upload"].map((id) => document.getElementById(id)).find(Boolean).focus();
  }
  place = typing = null;
}).observe(files, { childList: true });

Shiny.addCustomMessageHandler("result", ({ saved, stale, due }) => {
  isSaved = saved;
  document.getElementById("result").classList.toggle("stale", stale);
  document.getElementById("result").classList.toggle("due", due);
});
window.addEventListener("beforeunload", (event) => {
  if (!isSaved) event.preventDefault();
});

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

Shiny.addCustomMessageHandler("fields", ({ shown, problems, differences, hasShear, groups, reference }) => {
  const options = groups.map((name) => new Option(name || "unnamed", name, false, name === reference));
  document.getElementById("reference").replaceChildren(...options);
  document.getElementById("shear").hidden = !hasShear;
  document.getElementById("differences").hidden = !differences.length;
  for (const box of document.querySelectorAll("#differing input")) {
    box.closest("label").hidden = !differences.includes(box.value);
  }
  for (const field of document.querySelectorAll("[data-field]")) {
    const name = field.dataset.field;
    field.hidden = !shown.includes(name);
    field.querySelector(".problem").textContent = problems[name] || "";
    field.querySelector("input").setAttribute("aria-invalid", name in problems);
  }
});

Shiny.addCustomMessageHandler("fault", ({ field }) => {
  const input = document.getElementById(field) || document.querySelector("#files [aria-invalid=true]");
  input?.closest("details")?.setAttribute("open", "");
  input?.focus();
});

Shiny.addCustomMessageHandler("planning", ({ offered }) => {
  document.getElementById("planning").hidden = !offered;
});
Shiny.addCustomMessageHandler("guessing", (_) => {
  document.getElementById("guessing").hidden = false;
  document.getElementById("guesses").focus();
});
