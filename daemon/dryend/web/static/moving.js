// Moving a stock or a chain to another place in the day: by dragging its handle, or by keyboard.
//
// What can be moved has data-runs, the first run of each of its elements. Its handle has
// data-move, the class of the things among which it moves.
import { attempt, event, send } from "./actions.js";
import { pause } from "./live.js";

const EDGE = 60;
let move = null;

const announce = (text) => (document.getElementById("moving").textContent = text);

// A place is a number: how many of the others come before it.
function pickUp(handle) {
  const kind = `.${handle.dataset.move}[data-runs]`, item = handle.closest(kind);
  const all = [...document.querySelectorAll(kind)];
  move = { handle, item, others: all.filter((one) => one !== item), from: all.indexOf(item), pointer: null };
  item.classList.add("lifted");
  pause(true);
  aim(move.from);
}

function aim(place) {
  const { others } = move;
  move.place = Math.max(0, Math.min(others.length, place));
  for (const one of others) one.classList.remove("drop-before", "drop-after");
  const before = others[move.place - 1];
  (before ?? others[0])?.classList.add(before ? "drop-after" : "drop-before");
  announce(`${move.item.dataset.name}: ${before ? `after ${before.dataset.name}` : "first"}. Enter puts it there, Escape leaves it.`);
  return before ?? others[0];
}

function putDown(keep) {
  const { item, others, place, from } = move;
  const revision = item.closest("[data-revision]").dataset.revision;
  for (const one of [item, ...others]) one.classList.remove("lifted", "drop-before", "drop-after");
  move = null;
  announce("");
  pause(false);
  if (!keep || place === from) return;
  const [run_id, ...with_run_ids] = JSON.parse(item.dataset.runs);
  const after_run_id = place ? JSON.parse(others[place - 1].dataset.runs).at(-1) : undefined;
  const moved = event("run.moved", { run_id, with_run_ids, after_run_id });
  attempt(() => send([moved], revision, `${item.dataset.name} is moved, and stays there.`, "Move anyway"));
}

function placeAt(x, y) {
  const distance = (box) => Math.hypot(Math.max(box.left - x, x - box.right, 0), 3 * Math.max(box.top - y, y - box.bottom, 0));
  if (!distance(move.item.getBoundingClientRect()) || !move.others.length) return move.from;
  const boxes = move.others.map((one) => one.getBoundingClientRect()), distances = boxes.map(distance);
  const nearest = distances.indexOf(Math.min(...distances));
  return nearest + (x > boxes[nearest].left + boxes[nearest].width / 2);
}

function scrollAtEdges() {
  if (!move?.pointer) return;
  const [x, y] = move.pointer, step = y < EDGE ? -14 : y > innerHeight - EDGE ? 14 : 0;
  if (step) (scrollBy(0, step), aim(placeAt(x, y)));
  requestAnimationFrame(scrollAtEdges);
}

document.addEventListener("pointerdown", ({ target, pointerId, clientX, button }) => {
  if (!target.dataset?.move || move || button) return;
  target.setPointerCapture(pointerId);
  pickUp(target);
  move.pointer = [clientX, innerHeight / 2];
  scrollAtEdges();
});
document.addEventListener("pointermove", ({ clientX, clientY }) => {
  if (move?.pointer) aim(placeAt(...(move.pointer = [clientX, clientY])));
});
document.addEventListener("pointerup", () => move?.pointer && putDown(true));
document.addEventListener("pointercancel", () => move && putDown(false));
document.addEventListener("focusout", ({ target }) => target === move?.handle && !move.pointer && putDown(false));

document.addEventListener("keydown", (pressed) => {
  const { key, target } = pressed;
  const steps = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -1e6, End: 1e6 };
  if (move && key === "Escape") putDown(false);
  else if (!target.dataset?.move) return;
  else if (key === "Enter" || key === " ") move ? putDown(true) : pickUp(target);
  else if (key in steps && move) aim(move.place + steps[key])?.scrollIntoView({ block: "nearest" });
  else return;
  pressed.preventDefault();
});
