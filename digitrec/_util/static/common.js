export const byId = (id) => document.getElementById(id);

// Children go in as nodes or text, never as markup: labels and names are the user's.
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child !== null && child !== undefined));
  return element;
}

let told = 0;

// Gives a way to ask later whether anything has been said since.
export function silenceSince() {
  const then = told;
  return () => told === then;
}

export function tell(text, isError = false) {
  told++;
  byId("message").textContent = text;
  byId("message").classList.toggle("error", isError);
}

export async function call(method, path, body) {
  let response;
  try {
    response = await fetch(`api/${path}`, { method, body });
  } catch {
    throw new Error(`The server has stopped. ${document.body.dataset.remedy}`);
  }
  const reply = await response.json().catch(() => null);
  if (!response.ok) throw Object.assign(new Error(reply?.error ?? `The server failed (${response.status}).`), { status: response.status });
  return reply;
}

// Each turn can ask whether it is still the latest, so that a late reply never replaces a newer one.
export function turns() {
  let latest = 0;
  return () => {
    const mine = ++latest;
    return () => mine === latest;
  };
}
