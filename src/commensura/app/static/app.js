// The server draws every page. This saves forms as they change, and watches the files and the run.
"use strict";
document.documentElement.classList.add("has-script");

const byId = (id, page = document) => page.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const controlsOf = (root) => all("input:not([type=hidden]), select, textarea", root);
const shown = (root) => JSON.stringify(controlsOf(root).map((c) => [c.name, c.value, c.checked]));
const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
const GONE = "The app does not answer, so nothing is being saved. Start it again with " +
  "commensura open, and use the address that it prints.";

let saving = Promise.resolve();
let busy = 0;
let isLeaving = false;
const unsaved = new Set(); // controls whose contents the server has not taken

function say(text, level = "warning") {
  const box = Object.assign(document.createElement("p"), { className: `box ${level}`, textContent: text });
  byId("news").replaceChildren(...(text ? [box] : []));
}

function setBusy(step) {
  busy += step;
  document.body.classList.toggle("busy", busy > 0);
}

function replaceKeepingFocus(old, fresh) {
  const focused = document.activeElement;
  const opened = all("details[id][open]", old).map((details) => details.id);
  const hadFocus = old.contains(focused);
  old.replaceWith(fresh);
  for (const id of opened) byId(id)?.setAttribute("open", "");
  if (!hadFocus) return;
  const isSame = (c) => c.name === focused.name && (c.type !== "checkbox" || c.value === focused.value);
  controlsOf(fresh).find(isSame)?.focus({ preventScroll: true });
}

function markErrors() {
  for (const setting of all(".setting:has(.error)")) {
    const isWrong = setting.querySelector(".error").textContent !== "";
    for (const control of controlsOf(setting)) control.ariaInvalid = isWrong ? "true" : null;
  }
}

function takeOver(page, selector) {
  for (const old of all(selector)) {
    const fresh = byId(old.id, page)?.cloneNode(true);
    if (!fresh) continue;
    Object.assign(old.dataset, fresh.dataset);
    old.replaceChildren(...fresh.childNodes); // the element stays, so that it is read aloud
  }
}

async function save(form) {
  const sent = new Map(all(".setting", form).map((setting) => [setting, shown(setting)]));
  const response = await fetch(location.href, { method: "POST", body: new URLSearchParams(new FormData(form)) });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const isSamePage = byId([...sent.keys()][0].id, page) !== null;
  if (!isSamePage && !byId("main", page)) return say(GONE, "invalid");
  if (response.status === 409 || !isSamePage) {
    takeOver(page, "#problem, #stamp");
    replaceKeepingFocus(byId("main"), byId("main", page));
  } else if (!response.ok) {
    takeOver(page, "#problem");
  } else {
    takeOver(page, "[data-live]");
    for (const [setting, asSent] of sent) {
      const fresh = byId(setting.id, page);
      setting.querySelector("[type=hidden]").value = fresh.querySelector("[type=hidden]").value;
      if (shown(setting) !== asSent) continue; // the user has typed on
      for (const control of controlsOf(setting)) unsaved.delete(control);
      if (shown(fresh) !== asSent) replaceKeepingFocus(setting, fresh);
    }
    const { value } = page.querySelector("[name=version]");
    for (const input of all("[name=version]")) input.value = value;
  }
  for (const { id } of all(".error", form)) byId(id).textContent = byId(id, page)?.textContent ?? "";
  say("");
  markErrors();
}

// Half a line, such as a name without its count, is no mistake while the rest is being filled in.
function waitsForItsLine(control) {
  const line = control?.closest(".rows > .row, .setting > .row");
  const next = document.activeElement;
  if (next === control || !line?.contains(next)) return false;
  line.addEventListener("focusout", function left({ relatedTarget }) {
    if (line.contains(relatedTarget)) return;
    line.removeEventListener("focusout", left);
    if (control.form) saveInTurn(control.form);
  });
  return true;
}

function saveInTurn(form, changed) {
  setBusy(1);
  saving = saving
    .then(() => pause(0)) // until the focus has moved on
    .then(() => form.isConnected && !waitsForItsLine(changed) && save(form))
    .catch(() => say(GONE, "invalid"))
    .finally(() => setBusy(-1));
}

document.addEventListener("input", ({ target }) => unsaved.add(target));

document.addEventListener("change", ({ target }) => {
  if (target.type === "file" && target.files.length) target.form.requestSubmit();
  else if (target.form?.matches("[data-autosave]")) saveInTurn(target.form, target);
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.matches("[data-autosave]")) {
    event.preventDefault();
    saveInTurn(form);
  } else if (isLeaving) {
    event.preventDefault(); // a second click
  } else if (busy) {
    event.preventDefault(); // it would be sent with the version from before the change being saved
    const { submitter } = event;
    saving.then(() => (submitter ?? form).isConnected && form.requestSubmit(submitter));
  } else {
    isLeaving = true;
    setBusy(1);
    if (form.matches("[data-slow]")) say("Reading the sheet. A large one may take a minute.", "note");
  }
});

// Leaving a field saves it, and the next page must show that.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (!link || !busy || isLeaving) return;
  event.preventDefault();
  saving.then(() => byId("problem").textContent || location.assign(link.href));
});

addEventListener("pageshow", (event) => event.persisted && location.reload());

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    const box = event.target.closest?.(".drop");
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault(); // or else the browser would leave the page to show the file
    box?.classList.toggle("over", type === "dragover");
    if (box && type === "drop") {
      box.control.files = event.dataTransfer.files;
      box.control.form.requestSubmit();
    }
  });
}

function showAgain() {
  history.replaceState(null, "", location.href); // so that no form is sent a second time
  location.reload();
}

async function watchFiles() {
  while (await pause(1.5), byId("stamp")) {
    if (busy || document.hidden) continue;
    const { url, stamp } = byId("stamp").dataset;
    const now = await fetch(url).then((answer) => answer.status !== 403 && answer.text(), () => false);
    if (busy || stamp !== byId("stamp").dataset.stamp) continue;
    if (!now) say(GONE, "invalid");
    else if (now === stamp) say("");
    else if (![...unsaved].some((control) => control.isConnected)) return showAgain();
    else say("The sheet or the settings changed on disk. Finish what you are entering, or reload the page.");
  }
}

async function watchRun() {
  const { url } = byId("running").dataset;
  byId("cancel").addEventListener("click", ({ target }) => {
    Object.assign(target, { disabled: true, textContent: "Cancelling…" });
    fetch(url, { method: "POST" });
  });
  while (await pause(0.5), true) {
    const { going, done, total } = await (await fetch(url)).json();
    if (!going) return showAgain();
    if (total) Object.assign(byId("progress"), { max: total, value: done });
    byId("steps").textContent = total ? `${done} of ${total} steps are done.` : "";
  }
}

markErrors();
watchFiles();
if (byId("running")) watchRun().catch(() => say(GONE, "invalid"));
