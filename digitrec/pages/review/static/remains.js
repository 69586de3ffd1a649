// What is left to do, in sentences. The queue's end and the export both say it.
import { byId, make } from "./common.js";

const count = (number) => number.toLocaleString("en");

// No figure shows before the planned size is reached, since stopping at a lucky moment would flatter it.
export function sayEstimate({ planned, drawn, wrong, unchecked, errors, least, most }) {
  if (!unchecked) return "Every cell is checked.";
  if (!planned) return `A spot check tells how many of the ${count(unchecked)} unchecked cells are wrong.`;
  if (drawn < planned) return `The spot check has ${drawn} of its ${planned} random cells. Its result comes with the last.`;
  const share = (Math.floor(1000 * (1 - most / unchecked)) / 10).toFixed(1);
  return (
    `${wrong} of ${count(drawn)} random cells ${wrong === 1 ? "was" : "were"} wrong. ` +
    `So about ${count(errors)} of the ${count(unchecked)} unchecked cells are wrong ` +
    `(95% interval: ${count(least)} to ${count(most)}), and at least ${share}% of them are right.`
  );
}

export function showRemains(id, state) {
  const counts = [
    [state.doubtful - state.unread, "doubtful cell(s) still need a look. They are yellow or red in the workbook."],
    [state.unread, "cell(s) are still unread. The workbook has no value there."],
    [state.out_of_reach, "of those cannot be checked, as their scans are missing."],
    [state.unreadable, "cell(s) are marked as unreadable. The workbook has a ? there."],
    [state.failed_sums, "sum(s) fail."],
  ];
  const said = counts.filter(([number]) => number).map(([number, text]) => `${count(number)} ${text}`);
  byId(id).replaceChildren(...[...said, sayEstimate(state.estimate)].map((text) => make("li", {}, text)));
}
