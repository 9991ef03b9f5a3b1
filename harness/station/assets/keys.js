
// The keyboard, which is also how a barcode scanner types. Times are in milliseconds.

// The gap between two keys of a scan, which no hand keeps up.
const SCAN_GAP = 40;
// The longest gap inside a scan that is known to be one.
const SCAN_STUTTER = 120;
// A key that has brought up a screen does not confirm it within this time.
const DWELL = 1000;

const isField = (element) => element.matches("input, select");
const takesScans = (element) => !!element.closest("[data-scan]");
const isTyped = (event) => event.key.length === 1 && !event.ctrlKey && !event.altKey && !event.metaKey;
const controlFor = (key) =>
  [...document.querySelectorAll("[data-key]")].find(
    (it) => [it.dataset.key, it.dataset.also].some((own) => own?.toLowerCase() === key.toLowerCase()) && it.offsetParent,
  );

// The keys that have come in quick succession into a field that takes no scan, and what it held before them.
let burst = null;
let lastLostKey = -Infinity;

// A phrase with no digit is no serial: it comes from a text expander, or from a card of reasons.
const isScan = ({ text }, isEnded) => text.length >= (isEnded ? 2 : 4) && (/\d/.test(text) || !text.trim().includes(" "));

// Ends the burst. If it was a scan, the field gets back what it held.
function refusedAsScan(isEnded = false) {
  const ended = burst;
  burst = null;
  if (!ended || !isScan(ended, isEnded)) return false;
  ended.field.value = ended.before;
  ended.field.dispatchEvent(new Event("input", { bubbles: true }));
  complain(`${ended.text} is a scan, and this screen takes none; finish this screen first`);
  return true;
}

// True if the key is to have no effect, because it ends a scan into a field for words or items.
function endsScan(event, target) {
  const gap = burst?.field === target ? event.timeStamp - burst.at : Infinity;
  const goesOn = !event.repeat && gap < (burst?.text.length >= 4 ? SCAN_STUTTER : SCAN_GAP);
  if (goesOn && isTyped(event)) {
    Object.assign(burst, { text: burst.text + event.key, at: event.timeStamp });
    return false;
  }
  if (refusedAsScan(goesOn && ["Enter", "Tab"].includes(event.key))) return true;
  if (goesOn && event.key === "Enter" && !target.value.trim().includes(" ") && target.matches("input")) {
    complain("that came as fast as a scan; if you typed it, press Enter again, and if not, delete it");
    return true;
  }
  if (isTyped(event) && !event.repeat && isField(target) && !takesScans(target)) {
    burst = { field: target, before: target.value, text: event.key, at: event.timeStamp };
  }
  return false;
}

// Loses the whole of a scan that began before its field was there, since its tail would pass for a serial.
function isLost(event, target) {
  const typed = isTyped(event);
  if (!typed && event.key !== "Enter") return false;
  const inScan = event.timeStamp - lastLostKey < SCAN_STUTTER;
  if (!inScan && !busy && !(typed && event.key !== " " && !isField(target))) return false;
  lastLostKey = typed ? event.timeStamp : -Infinity;
  if (!typed && inScan) complain("that scan was ignored; do what this screen says first");
  return true;
}

// The last key, and whether it was pressed on this screen. It outlasts the loading of a page.
const lastKey = {
  get: () => JSON.parse(sessionStorage.getItem("last key")) ?? {},
  set: (key, broughtScreen) => sessionStorage.setItem("last key", JSON.stringify({ key, broughtScreen, at: Date.now() })),
};

addEventListener("screen", () => {
  burst = null;
  const { key, broughtScreen, at } = lastKey.get();
  lastKey.set(testing() || broughtScreen || Date.now() - at > 10 * DWELL ? null : key, true);
});

// True for the second press of a key, which would confirm a screen that nobody has read.
function isDoubled(event) {
  const { key, broughtScreen, at } = lastKey.get();
  // A busy machine may take a key in long after it was pressed.
  const pressed = Date.now() - (performance.now() - event.timeStamp);
  const doubled = find("[data-deliberate]") && broughtScreen && key === event.key && pressed - at < DWELL;
  lastKey.set(event.key, !!doubled);
  if (doubled) complain(`${event.key} was pressed twice; read this screen, then press it again`);
  return doubled;
}

function toNextField(event) {
  const visible = (field) => field.offsetParent && !["file", "checkbox"].includes(field.type) && !field.closest("details:not([open])");
  const fields = [...event.target.form.elements].filter(isField).filter((it) => it === event.target || visible(it));
  const next = fields[fields.indexOf(event.target) + 1];
  event.preventDefault();
  if (!event.target.reportValidity()) return;
  if (next) next.focus();
  else event.target.form.requestSubmit();
}

addEventListener("keydown", (event) => {
  if (!event.key || ["Shift", "Control", "Alt", "AltGraph", "Meta", "CapsLock"].includes(event.key)) return;
  const enter = event.key === "Enter";
  if (testing() && (enter || isTyped(event))) {
    if (!readingField()) return answerByKey(event);
    readingField().focus();
  }
  if (event.target === document.body && !enter) find("input[autofocus]")?.focus();
  const target = document.activeElement;
  if (isLost(event, target) || endsScan(event, target)) return event.preventDefault();
  if (enter && (event.repeat || "noEnter" in target.dataset)) return event.preventDefault();
  const control = event.ctrlKey || event.altKey || event.metaKey || (enter && target !== document.body) ? null : controlFor(event.key);
  if (!enter && !control) return lastKey.set(null, false);
  if (isDoubled(event)) return event.preventDefault();
  if (enter && isField(target) && target.type !== "file" && "stepwise" in target.form.dataset) return toNextField(event);
  if (control) event.preventDefault();
  if (control && !event.repeat) control.click();
});
