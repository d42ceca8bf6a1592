// Turns forms into events, asks when the daemon has doubts, and offers to undo.
//
// A button's data-event names one or more types. Their data are the form's fields, on top of the
// JSON in its data-data. data-start names a run to start as well.
import { refresh } from "./live.js";

const { plant, api } = document.body.dataset;
const byId = (id) => document.getElementById(id);
const newId = () => [...crypto.getRandomValues(new Uint32Array(3))].map((n) => n.toString(16)).join("");
let hiding;

export function say(text, { bad = false, undo = null } = {}) {
  byId("message-text").textContent = text;
  byId("message").className = bad ? "bad" : "good";
  byId("message").hidden = false;
  byId("message-undo").hidden = !undo;
  byId("message-undo").dataset.undo = undo ?? "";
  clearTimeout(hiding);
  if (!bad) hiding = setTimeout(() => (byId("message").hidden = true), undo ? 12_000 : 5000);
}

export async function post(url, body, type) {
  const response = await fetch(url, { method: "POST", body, headers: type ? { "content-type": type } : {} });
  const answer = await response.json().catch(() => ({ detail: `The server answered ${response.status}.` }));
  if (!response.ok) throw Object.assign(new Error(answer.detail), { status: response.status });
  return answer;
}

export async function attempt(work) {
  try {
    await work();
  } catch (error) {
    say(error instanceof TypeError ? "Not sent: the daemon cannot be reached." : error.message, { bad: true });
  }
}

export function confirmed(question, yes) {
  const dialog = byId("question");
  byId("question-text").textContent = question;
  byId("question-yes").textContent = yes;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) => dialog.addEventListener("close", () => answer(dialog.returnValue === "yes"), { once: true }));
}

export function event(type, data) {
  return { specversion: "1.0", id: newId(), source: "dryend-board", type: `dryend.${type}`, data: { plant, ...data } };
}

// Resolves to the daemon's receipt, or to null if the user thought better of it.
export async function send(events, revision, done, yes) {
  const posted = (ask) => post(`/api/events?based_on=${revision}&ask=${ask}`, JSON.stringify(events), "application/cloudevents-batch+json");
  let receipt;
  try {
    receipt = await posted(true);
  } catch (error) {
    if (error.status !== 428) throw error;
    if (!(await confirmed(error.message, yes))) return null;
    receipt = await posted(false);
  }
  say(receipt.applied ? done : "It is sent, and will take effect shortly.", { undo: receipt.undo });
  return receipt;
}

function dataOf(form, button) {
  const data = JSON.parse(form.dataset.data ?? "{}");
  if (form.dataset.newId) data[form.dataset.newId] = newId();
  for (const [name, value] of new FormData(form, button)) {
    if (value === "") continue;
    if (name.startsWith("good:")) (data.good_blanks ??= {})[name.slice(5)] = value;
    else if (name === "roll_ids") (data.roll_ids ??= []).push(value);
    else data[name] = value;
  }
  return data;
}

async function submit(form, button) {
  const data = dataOf(form, button);
  const events = button.dataset.event.split(" ").map((type) => event(type, data));
  if (button.dataset.start) events.push(event("run.started", { run_id: button.dataset.start }));
  // A form that is left alone while in use goes by the schedule that it was drawn for.
  const revision = form.dataset.drawnAt ?? form.closest("[data-revision]").dataset.revision;
  if (!(await send(events, revision, button.dataset.done, `${button.textContent.trim()} anyway`))) return;
  form.reset();
  form.dataset.sent = "";
  delete form.dataset.drawnAt;
  byId("scan")?.focus({ preventScroll: true }); // A scanner types wherever the focus is.
  if (form.dataset.then) location.href = form.dataset.then;
}

document.addEventListener("submit", async (submission) => {
  const { target: form, submitter: button } = submission;
  if (!button?.dataset.event) return;
  submission.preventDefault();
  if ("sending" in form.dataset) return; // A double tap is one tap.
  form.dataset.sending = "";
  await attempt(() => submit(form, button));
  delete form.dataset.sending;
  refresh();
});

document.addEventListener("input", ({ target: { form } }) => {
  if (!form) return;
  delete form.dataset.sent;
  form.dataset.drawnAt ??= form.closest("[data-revision]")?.dataset.revision ?? byId("content").dataset.revision;
});

document.addEventListener("click", ({ target }) => {
  const step = target.closest("[data-undo]")?.dataset.undo;
  if (step) attempt(async () => (await post(`${api}/undo/${step}`), say("Undone."), refresh()));
  else if (target.closest("#message")) byId("message").hidden = true;
});

document.addEventListener("reset", () => setTimeout(refresh));
document.addEventListener("keydown", ({ key }) => key === "Escape" && (byId("message").hidden = true));
