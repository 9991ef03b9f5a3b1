// Sends the forms, follows a test, and keeps the keyboard where a scanner needs it.
"use strict";

// A scanner types far faster than this, in milliseconds a key.
const BURST = 120;
const find = (selector) => document.querySelector(selector);
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
const testing = () => find("main")?.dataset.step === "testing";
let busy = false;
let lastLostKey = -Infinity;
let lastCount = "";

function complain(text) {
  const place = find("#error");
  if (place) place.textContent = text && text[0].toUpperCase() + text.slice(1) + ".";
}

async function show(url) {
  const response = await fetch(url);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  history.replaceState(null, "", response.url);
  document.title = page.title;
  document.body.replaceWith(page.body);
  scrollTo(0, 0);
  find("[autofocus]")?.focus();
  if (testing()) follow();
}

async function follow() {
  const bar = find("#bar");
  while (bar.isConnected) {
    try {
      const response = await fetch("/progress");
      const progress = response.redirected ? null : await response.json();
      if (!progress) return await show(location.href);
      if (progress.planned) Object.assign(bar, { max: progress.planned, value: progress.done });
      const count = progress.planned ? `${progress.done} of ${progress.planned} checks · ` : "";
      find("#doing").textContent = count + progress.doing;
      find("#asking").hidden = !progress.question;
      find("#working").hidden = !!progress.question;
      find("#question").textContent = progress.question;
      complain("");
    } catch {
      complain("the station does not answer; this page goes on when it is back");
      await pause(1000);
    }
    await pause(150);
  }
}

async function refreshCount() {
  const count = find("#count");
  if (!count || busy || count.contains(document.activeElement)) return;
  const response = await fetch(count.dataset.source).catch(() => null);
  const html = response?.ok && !response.redirected && (await response.text());
  if (html && html !== lastCount) count.innerHTML = lastCount = html;
}

function encode(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = reject;
    reader.readAsDataURL(file);
  });
}

async function send(form, button) {
  const fields = {};
  for (const [name, value] of new FormData(form, button)) {
    if (value.size > 16 << 20) return "the file is larger than 16 MiB";
    fields[name] = value instanceof File ? await encode(value) : value;
  }
  const response = await fetch(button?.getAttribute("formaction") ?? form.getAttribute("action"), {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(fields),
  });
  const reply = await response.json();
  if (reply.go) await show(reply.go);
  return reply.error;
}

addEventListener("submit", async (event) => {
  event.preventDefault();
  if (busy) return;
  busy = true;
  const error = await send(event.target, event.submitter).catch(() => "the station does not answer; try again");
  busy = false;
  if (error) {
    complain(error);
    // The next scan replaces what was refused.
    document.activeElement.select?.();
  }
});

// Loses the whole of a scan that began before its field was there, since its tail would pass for a serial.
function isLost(event, target) {
  const typed = event.key.length === 1 && !event.ctrlKey && !event.altKey && !event.metaKey;
  if (!typed && event.key !== "Enter") return false;
  const inBurst = event.timeStamp - lastLostKey < BURST;
  const asked = testing() && !find("#asking").hidden;
  const nowhere = busy || (testing() && !asked) || (typed && event.key !== " " && !asked && !isField(target));
  if (!inBurst && !nowhere) return false;
  lastLostKey = typed ? event.timeStamp : -Infinity;
  if (!typed && inBurst && !testing()) complain("that scan was ignored; do what this screen says first");
  return true;
}

const isField = (element) => element.matches("input, select");

function toNextField(event) {
  const visible = (field) => field.type !== "hidden" && field.type !== "file" && !field.closest("details:not([open])");
  const fields = [...event.target.form.elements].filter(isField).filter(visible);
  const next = fields[fields.indexOf(event.target) + 1];
  event.preventDefault();
  if (!event.target.reportValidity()) return;
  if (next) next.focus();
  else event.target.form.requestSubmit();
}

addEventListener("keydown", (event) => {
  if (!event.key) return;
  const enter = event.key === "Enter";
  if (event.target === document.body && !enter) find("input[autofocus]")?.focus();
  const target = document.activeElement;
  if (isLost(event, target)) return event.preventDefault();
  if (enter && (event.repeat || "noEnter" in target.dataset)) return event.preventDefault();
  if (enter && isField(target) && target.type !== "file" && "stepwise" in target.form.dataset) return toNextField(event);
  if (event.ctrlKey || event.altKey || event.metaKey || (enter && target !== document.body)) return;
  const isFor = (control) => control.dataset.key.toLowerCase() === event.key.toLowerCase() && control.offsetParent;
  const control = [...document.querySelectorAll("[data-key]")].find(isFor);
  if (control) event.preventDefault();
  if (control && !event.repeat) control.click();
});

// A checklist marks the items that its fields name, and a click on an item names it.
const words = (field) => field?.value.toUpperCase().split(/[ ,;]+/).filter(Boolean) ?? [];

function markItems() {
  for (const item of document.querySelectorAll("[data-code]")) {
    const names = (name) => words(find(`[name=${name}]`)).includes(item.dataset.code.toUpperCase());
    item.className = ["failed", "met", "waived"].find(names) ?? "";
  }
}

addEventListener("input", markItems);
addEventListener("click", (event) => {
  const code = event.target.closest("[data-code]")?.dataset.code.toUpperCase();
  if (!code) return;
  const field = find("[name=failed]");
  const others = words(field).filter((word) => word !== code);
  field.value = (others.length < words(field).length ? others : [...others, code]).join(" ");
  field.focus();
  markItems();
});

setInterval(refreshCount, 3000);
if (testing()) follow();
