// Keeps the parts with data-live current, by changing only the nodes that differ.
// A form in use is left as it is, and so are the focus and the scroll position.
const { body } = document;
let busy = false, again = false, paused = false, hasty = false, loading, silence;

const isField = (node) => node.matches("input:not([type=hidden]), select, textarea");

function isChanged(field) {
  if (field.options) {
    const usual = [...field.options].findIndex((option) => option.defaultSelected);
    return field.selectedIndex !== Math.max(0, usual);
  }
  return field.checked !== field.defaultChecked || (field.type !== "checkbox" && field.value !== field.defaultValue);
}

function isInUse(form) {
  const fields = [...form.elements].filter(isField);
  const hasCursor = fields.includes(document.activeElement) && !("sent" in form.dataset);
  return hasCursor || fields.some(isChanged) || "sending" in form.dataset;
}

// Nodes are the same if they have one id, or else one tag and the same place among their like.
function keyed(parent) {
  const counts = {};
  return new Map([...parent.childNodes].map((node) => {
    const kind = node.nodeName;
    return [node.id ? `${kind}#${node.id}` : `${kind} ${(counts[kind] = (counts[kind] ?? 0) + 1)}`, node];
  }));
}

function copyAttributes(old, fresh) {
  const isUsers = (name) => name === "open" && old.nodeName === "DETAILS";
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name) && !isUsers(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value && !isUsers(name)) old.setAttribute(name, value);
}

function update(old, fresh, inUse) {
  if (inUse.includes(old) || old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue = fresh.nodeValue);
  copyAttributes(old, fresh);
  const standing = keyed(old), wanted = [];
  for (const [key, node] of keyed(fresh)) {
    const same = standing.get(key);
    if (same) update(same, node, inUse);
    wanted.push(same ?? node);
    standing.delete(key);
  }
  for (const node of standing.values()) if (!inUse.some((form) => node.contains(form))) node.remove();
  arrange(old, wanted);
}

// Moving a node would take the focus out of it, so the others move around the one that has it.
function arrange(parent, wanted) {
  const isWanted = new Set(wanted);
  let next = parent.firstChild;
  for (const node of wanted) {
    while (next && !isWanted.has(next)) next = next.nextSibling;
    if (node === next || (node.parentNode === parent && node.contains(document.activeElement))) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function show(fresh) {
  const inUse = [...document.forms].filter(isInUse);
  const main = document.getElementById("main"), focused = document.activeElement;
  const top = () => focused.getBoundingClientRect().top;
  const before = focused.matches("main *") && top() >= 0 && top() < innerHeight ? top() : null;
  // A page that became shorter would scroll up by itself.
  main.style.minHeight = scrollY ? `${innerHeight - main.getBoundingClientRect().top}px` : "";
  for (const old of document.querySelectorAll("[data-live]")) {
    const part = fresh.getElementById(old.id);
    if (part) update(old, part, inUse);
  }
  if (before !== null && focused.isConnected && isField(focused)) scrollBy(0, top() - before);
  if (!focused.isConnected) document.getElementById(focused.id)?.focus({ preventScroll: true });
  body.dataset.mark = fresh.body.dataset.mark;
}

// After an edit, the quick part of the answer comes first.
export function preview() {
  hasty = true;
  loading?.abort();
  refresh();
}

export async function refresh() {
  again = true;
  if (busy) return;
  busy = true;
  while (again && !paused) {
    try {
      const address = location.href, headers = { "x-dryend-update": hasty ? "quick" : "whole" };
      [loading, again, hasty] = [new AbortController(), hasty, false];
      const response = await fetch(address, { headers, signal: loading.signal });
      if (!response.ok) throw new Error(response.statusText);
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
      if (paused || address !== location.href) again = true;
      else show(fresh);
    } catch (error) {
      if (error.name !== "AbortError") connected(false);
    }
  }
  busy = false;
}

// While something is being moved, its places have to stay where they are.
export function pause(yes) {
  paused = yes;
  if (!yes && again) refresh();
}

function connected(yes) {
  body.classList.toggle("offline", !yes);
  document.getElementById("offline").hidden = yes;
  document.getElementById("live").textContent = yes ? "● Live" : "✕ Not live";
}

// A tab in the background lets go of its stream, since a browser has few connections to a server.
export function listen() {
  if (document.hidden) return document.addEventListener("visibilitychange", listen, { once: true });
  const source = new EventSource(`${body.dataset.api}/changes`);
  const close = () => {
    source.close();
    clearTimeout(silence);
    document.removeEventListener("visibilitychange", rest);
  };
  const rest = () => (close(), listen());
  const reconnect = () => {
    close();
    connected(false);
    silence = setTimeout(listen, 1000);
  };
  const expect = () => {
    clearTimeout(silence);
    silence = setTimeout(reconnect, 6000);
  };
  expect();
  document.addEventListener("visibilitychange", rest);
  source.onerror = reconnect;
  source.onmessage = ({ data }) => {
    expect();
    connected(true);
    if (data !== body.dataset.mark) refresh();
  };
}
