// The field in which a cell is accepted or typed. The queue and the page share it.
import { byId, make, tell } from "./common.js";
import { idOf, isBlocked } from "./store.js";

const form = byId("entry");
const input = byId("typed");
const NO_NUMBERS = ["", "-", "?"];
const AROUND_A_NUMBER = /[\p{Sc}%()\s]|-$/gu;
const hasKeyboard = matchMedia("(any-pointer: fine)");
const PAUSE = 500; // Milliseconds without a key, after which a person has stopped typing.
let cell = null;
let owner = null; // The view that shows it.
let droppedAt = -Infinity;
let warnedOf = null;

// Whether nothing has been typed, so that keys may stand for commands.
export const isUntouched = () => input.selectionStart === 0 && input.selectionEnd === input.value.length;
export const isEdited = () => cell !== null && input.value !== (cell.readings[0] ?? "");

export const isOnScreen = () => form.offsetParent !== null;
// Whether an arrow key would take the caret out of the text.
export const isAtTheEnd = (step) => isUntouched() || input.selectionStart === (step > 0 ? input.value.length : 0);

export function focus() {
  // On a tablet that would cover the picture with a keyboard, though most cells only need accepting.
  if (hasKeyboard.matches || document.activeElement === input) input.focus({ preventScroll: true });
}

export const takeKeys = () => input.focus({ preventScroll: true });

function offer(text) {
  input.value = text;
  focus();
  if (document.activeElement === input) input.select();
  for (const button of byId("readings").querySelectorAll("button")) button.ariaPressed = button.value === text;
}

export function explain(shown) {
  const sureness = shown.checked ? "Checked." : `Confidence ${Math.min(shown.confidence, 0.99).toFixed(2)}.`;
  const hint = shown.shown === "(text)" ? "Its words were not read." : "";
  byId("why").textContent = `${sureness} ${shown.warning ?? hint}`;
  byId("why").className = "";
}

// The view has a `save`. It may say whether the cell `isShown` yet, and that it `asksTwice` about an odd number.
export function show(shown, place, view) {
  [cell, owner, warnedOf] = [shown, { isShown: () => true, ...view }, null];
  form.hidden = !cell;
  if (!cell) return;
  if (form.parentNode !== place) place.append(form);
  const buttons = cell.readings.map((text) =>
    make("button", { type: "button", value: text, tabIndex: -1, onclick: () => submit(text) }, text || "empty"),
  );
  byId("readings").replaceChildren(...(buttons.length > 1 ? [...buttons, make("kbd", {}, "↑ ↓")] : []));
  explain(cell);
  offer(cell.readings[0] ?? "");
  const [id, draft] = JSON.parse(sessionStorage.getItem("draft") ?? "[]");
  if (id === idOf(cell)) input.value = draft;
}

// What was typed and not entered outlasts a reload, or a look at another view.
input.oninput = () => sessionStorage.setItem("draft", JSON.stringify([idOf(cell), input.value]));
export const discard = () => sessionStorage.removeItem("draft");
addEventListener("beforeunload", (event) => isOnScreen() && isEdited() && event.preventDefault());

export function nextReading(step) {
  const { readings } = cell;
  if (readings.length) offer(readings.at((readings.indexOf(input.value) + step) % readings.length));
}

function breaksItsColumn(text) {
  if (!cell.pattern || NO_NUMBERS.includes(text) || cell.readings.includes(text) || cell.status === "text") return false;
  try {
    return !new RegExp(`^(?:${cell.pattern})$`).test(text.replace(AROUND_A_NUMBER, ""));
  } catch {
    return false; // A form's pattern may use what only Python knows.
  }
}

function warn(text) {
  byId("why").textContent = text;
  byId("why").className = "error";
}

function submit(text) {
  if (!cell || isBlocked() || !owner.isShown()) return;
  const remark = breaksItsColumn(text) ? `“${text}” is unlike the other numbers of its column.` : "";
  if (remark && owner.asksTwice && warnedOf !== text) {
    warnedOf = text;
    return warn(`${remark} Press Enter again to keep it.`);
  }
  discard();
  tell(owner.asksTwice ? "" : remark, true);
  owner.save(text);
}

// For leaving a cell with something typed.
export function commit() {
  if (isEdited()) submit(input.value.trim());
}

// Keys that come before their cell is shown are dropped, and so is the rest of that number: half of it would be wrong.
function isTooEarly(event) {
  const isForTheCell = (event.key.length === 1 || event.key === "Enter") && !event.ctrlKey && !event.metaKey;
  if (!isForTheCell || (owner.isShown() && event.timeStamp - droppedAt > PAUSE)) return false;
  droppedAt = event.key === "Enter" ? -Infinity : event.timeStamp;
  tell("That came before this cell was shown, so it was not taken.", true);
  return true;
}

addEventListener("pointerdown", () => (droppedAt = -Infinity)); // Whoever clicks has finished that number.
form.onsubmit = (event) => {
  event.preventDefault();
  if (cell && !cell.readings.length && !isEdited()) warn("Nothing was read here. Type what it holds, or choose Empty or Unreadable.");
  else submit(input.value.trim());
};
byId("empty").onclick = () => submit("");
byId("unreadable").onclick = () => submit("?");
input.onkeydown = (event) => {
  if (isTooEarly(event)) return event.preventDefault();
  const command = isUntouched() ? { " ": "", "?": "?" }[event.key] : undefined;
  // A key that is held down must not accept cells that nobody has seen.
  if (command !== undefined || (event.repeat && event.key === "Enter")) event.preventDefault();
  if (command !== undefined && !event.repeat) submit(command);
};
