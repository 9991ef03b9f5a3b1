
// Follows the rig's work, and takes the operator's answers to it.

const PROGRESS_EVERY = 150;
// When the question went up or the last key came, by this page's clock, and the answer that waits to stand alone.
let quietSince = 0;
let pendingAnswer = null;

/** @returns {HTMLInputElement | null} The field, while a team's check asks for a number. */
const readingField = () => (find("[name=reading]")?.offsetParent ? find("[name=reading]") : null);

/** @param {{ words: string, unit: string | null, hint: string | null } | null} query */
function showQuery(query) {
  find("#querying").hidden = !query;
  if (!query) return;
  const kind = query.unit === null ? "yes-or-no" : "number";
  for (const button of document.querySelectorAll("[data-for]")) button.hidden = button.dataset.for !== kind;
  find("#number").hidden = kind !== "number";
  find("#query").textContent = query.words;
  find("#unit").textContent = query.unit ? `The reading, in ${query.unit}` : "The reading";
  Object.assign(find("#hint"), { hidden: !query.hint, textContent: `Not taken: ${query.hint}.` });
  find("[name=reading]").value = "";
  readingField()?.focus();
}

function showProgress(form, { planned, done, doing, question, look, query, asked }) {
  if (planned) Object.assign(find("#bar"), { max: planned, value: done });
  find("#doing").textContent = (planned ? `${done} of ${planned} checks · ` : "") + doing;
  if (form.elements.asked.value === (asked ?? "")) return;
  form.elements.asked.value = asked ?? "";
  quietSince = performance.now();
  complain("");
  find("#working").hidden = !!asked;
  find("#asking").hidden = !question;
  find("#looking").hidden = !look;
  find("#question").textContent = question;
  showQuery(query);
  // The banner stays small between two pictures, so that nothing jumps.
  if (look || query) find("main").classList.add("by-eye");
  if (!look) return;
  find("#picture-number").textContent = `picture ${look.step} of ${look.steps}`;
  find("#look-for").textContent = look.words;
  find("#expected").src = look.picture;
  find("#simulated").parentElement.hidden = !look.simulated;
  if (look.simulated) find("#simulated").src = look.simulated;
}

async function follow(form) {
  let wasAway = false;
  while (form.isConnected) {
    try {
      const response = await fetch("/progress");
      const progress = response.redirected ? null : await response.json();
      if (!form.isConnected) return;
      if (progress?.job.id !== form.dataset.job) return await show(location.href);
      if (wasAway) complain("");
      wasAway = false;
      showProgress(form, progress);
    } catch {
      wasAway = true;
      complain("the station does not answer; this page goes on when it is back");
      await pause(1000);
    }
    await pause(PROGRESS_EVERY);
  }
}

const quietBefore = (form) => (find("#looking").hidden && find("#querying").hidden ? 0 : Number(form.dataset.quietBefore));

// A key answers only if it stands alone, so that no scan, held key or key typed ahead does.
function answerByKey(event) {
  event.preventDefault();
  const [form, control] = [find("#run"), controlFor(event.key)];
  const asked = form.elements.asked.value;
  const inScan = event.timeStamp - lastLostKey < SCAN_STUTTER;
  const isAlone = !inScan && !event.repeat && event.timeStamp - quietSince >= quietBefore(form);
  clearTimeout(pendingAnswer);
  quietSince = lastLostKey = event.timeStamp;
  if (!asked) return;
  if (!isAlone) return complain(inScan ? "that scan was ignored; answer with one key" : "that key came too soon; look at the module, then answer");
  const answer = () => {
    if (form.elements.asked.value !== asked) return;
    lastKey.set(event.key, false);
    control.click();
  };
  if (control) pendingAnswer = setTimeout(answer, form.dataset.quietAfter);
}

// Nor does the second half of a double click.
addEventListener("click", (event) => {
  const form = event.isTrusted && event.target.closest(":is(#looking, #querying) [data-key]")?.form;
  if (form && performance.now() - quietSince < quietBefore(form)) event.preventDefault();
});

addEventListener("screen", () => testing() && follow(find("#run")));
