// Keeps the page current, and turns forms into events. Everything else is drawn on the server.
const { plant, api } = document.body.dataset;
const $ = (selector) => document.querySelector(selector);
let busy = false, wanted = null, silence;

function say(text, bad) {
  const message = $("#message");
  message.textContent = text;
  message.className = bad ? "bad" : "good";
  message.hidden = false;
  clearTimeout(say.timer);
  if (!bad) say.timer = setTimeout(() => (message.hidden = true), 5000);
}

function connected(yes) {
  document.body.classList.toggle("offline", !yes);
  $("#offline").hidden = yes;
  $("#live").textContent = yes ? "● Live" : "✕ Not live";
}

async function refresh() {
  if (busy) return;
  busy = true;
  try {
    const response = await fetch(location.href);
    if (!response.ok) throw new Error(response.statusText);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    const focused = document.activeElement.id;
    for (const old of document.querySelectorAll("[data-live]")) {
      const part = fresh.getElementById(old.id);
      if (!part) continue;
      for (const open of old.querySelectorAll("details[open][id]"))
        fresh.getElementById(open.id)?.setAttribute("open", "");
      for (const input of old.querySelectorAll("input[id]"))
        if (input.value !== input.defaultValue) fresh.getElementById(input.id)?.setAttribute("value", input.value);
      old.replaceWith(part);
    }
    document.body.dataset.mark = fresh.body.dataset.mark;
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  } catch {
    connected(false);
    wanted = null;
  }
  busy = false;
  if (wanted && wanted !== document.body.dataset.mark) {
    wanted = null;
    refresh();
  }
}

function listen() {
  const source = new EventSource(`${api}/changes`);
  const again = () => {
    source.close();
    connected(false);
    clearTimeout(silence);
    silence = setTimeout(listen, 1000);
  };
  const expect = () => {
    clearTimeout(silence);
    silence = setTimeout(again, 6000);
  };
  expect();
  source.onerror = again;
  source.onmessage = ({ data }) => {
    expect();
    connected(true);
    if (data !== document.body.dataset.mark) {
      wanted = busy ? data : null;
      refresh();
    }
  };
}

async function post(url, body, type) {
  const response = await fetch(url, { method: "POST", body, headers: { "content-type": type } });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

async function sendEvent(form, button) {
  const data = { plant };
  for (const [name, value] of new FormData(form, button)) {
    if (name.startsWith("good:")) (data.good_blanks ??= {})[name.slice(5)] = value;
    else if (name === "roll_ids") (data.roll_ids ??= []).push(value);
    else if (value !== "") data[name] = value;
  }
  const id = [...crypto.getRandomValues(new Uint32Array(4))].map((n) => n.toString(16)).join("");
  const event = { specversion: "1.0", id, source: "dryend-board", type: `dryend.${button.dataset.event}`, data };
  const revision = form.closest("[data-revision]").dataset.revision;
  await post(`/api/events?based_on=${revision}`, JSON.stringify(event), "application/cloudevents+json");
  say(button.dataset.done);
  $("#scan")?.focus({ preventScroll: true }); // A scanner types wherever the focus is.
  if (form.dataset.then) location.href = form.dataset.then;
}

async function sendFile(form) {
  const [file] = form.elements.file.files;
  const query = new URLSearchParams({ name: file.name, skip_invalid: form.elements.skip.checked });
  const { accepted, warnings } = await post(`${api}/files?${query}`, file, "application/octet-stream");
  say([`${accepted} rows sent.`, ...warnings].join("\n"), warnings.length > 0);
}

document.addEventListener("submit", async (submission) => {
  const { target: form, submitter: button } = submission;
  if (!button?.dataset.event && !form.elements.file) return;
  submission.preventDefault();
  try {
    await (form.elements.file ? sendFile(form) : sendEvent(form, button));
  } catch (error) {
    say(error instanceof TypeError ? "Not sent: the daemon cannot be reached." : error.message, true);
  }
});
document.addEventListener("click", ({ target }) => {
  if (target.id === "message") target.hidden = true;
  if (target.id === "print") print();
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && ($("#message").hidden = true));
setInterval(refresh, 60_000); // The now-line moves even when nothing else does.
listen();
