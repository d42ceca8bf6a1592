// Uploading a file: first how it differs from what the plant has, and then only that.
import { attempt, confirmed, post, say } from "./actions.js";

async function upload(form) {
  const [file] = form.elements.file.files;
  const query = new URLSearchParams({ name: file.name, saved: new Date(file.lastModified).toISOString() });
  for (const box of form.querySelectorAll("[type=checkbox]")) query.set(box.name, box.checked);
  const posted = (more) => post(`${document.body.dataset.api}/files?${query}${more}`, file, "application/octet-stream");
  const { summary, warnings, to_send } = await posted("&dry_run=true");
  const lines = [...summary, ...warnings].join("\n");
  const changes = (count) => `${count.toLocaleString("en")} ${count === 1 ? "change" : "changes"}`;
  if (!to_send) return say(`Nothing to send.\n${lines}`, { bad: warnings.length > 0 });
  if (!(await confirmed(`${file.name}\n${lines}`, `Send ${changes(to_send)}`))) return;
  say(`${changes((await posted("")).accepted)} sent.`);
  form.reset();
}

async function listBadRows(form) {
  const [file] = form.elements.file.files;
  const query = new URLSearchParams({ name: file.name, bad_rows: true });
  const response = await fetch(`${document.body.dataset.api}/files?${query}`, { method: "POST", body: file });
  if (!response.ok) throw new Error((await response.json()).detail);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: "bad-rows.csv" }).click();
}

document.addEventListener("submit", (submission) => {
  if (!submission.target.elements.file) return;
  submission.preventDefault();
  attempt(() => (submission.submitter?.id === "bad-rows" ? listBadRows : upload)(submission.target));
});
