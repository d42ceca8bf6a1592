// The board's script. Pages are drawn on the server: this keeps them current and posts events.
import "./actions.js";
import "./moving.js";
import "./upload.js";
import { listen, preview, refresh } from "./live.js";

// A form with data-preview shows its result as it is edited. Its fields are the page's address.
function showEdit(form) {
  if (!form?.matches("[data-preview]") || !form.checkValidity()) return;
  const query = new URLSearchParams(new FormData(form));
  query.delete("add");
  history.replaceState(null, "", `${form.getAttribute("action")}?${query}`);
  for (const stale of document.querySelectorAll("[data-until-edited]")) stale.disabled = true;
  preview();
}
document.addEventListener("input", ({ target }) => showEdit(target.form));
showEdit(document.querySelector("[data-preview]")); // It may have been edited before this ran.

// A quote is for the order as it was entered, so it goes once the form is changed.
document.addEventListener("input", ({ target: { form } }) => {
  if (form?.id === "order-form") document.getElementById("quote")?.remove();
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-submit]")) target.form.requestSubmit();
});

document.addEventListener("click", ({ target }) => target.id === "print" && print());

setInterval(refresh, 20_000); // The time and a stop's length move on even when nothing else does.
listen();
