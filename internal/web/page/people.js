// Who is reading: the signed-in person, or else whatever name this browser was last given.
import { button, byId, el, fill } from "./dom.js";
import { visible } from "./format.js";
import { reportUnsaved } from "./saves.js";
import { recall, remember } from "./storage.js";

const analystKey = "graphsaw-analyst";

/** @param {Access} access Returns "" if the reader has no name. */
export function ownName(access) {
  return access.name ?? recall("localStorage", analystKey);
}

/** @param {Access} access Returns a field for the reader's name, unless they are signed in. */
export function nameField(access) {
  const field = el("input", {
    placeholder: "Your name",
    "aria-label": "Your name",
    value: ownName(access),
    oninput: () => remember("localStorage", analystKey, field.value.trim()),
  });
  return !access.name && field;
}

/** @param {Access} access */
export function showPerson({ name, role, sign_out }) {
  fill(
    byId("person"),
    name && el("bdi", { title: `${visible(name)}, ${role}` }, visible(name)),
    sign_out && button("Sign out", () => signOut(sign_out), { class: "quiet" }),
  );
}

/** @param {string} address The server's own, or a proxy's page. */
async function signOut(address) {
  const isOurs = address === "sign-out";
  if (isOurs && !(await fetch(address, { method: "POST" }).catch(() => null))?.ok) {
    return reportUnsaved(address, el("b", {}, "You are still signed in, since the server does not answer."));
  }
  try {
    sessionStorage.clear(); // The drafts are not the next person's.
  } catch {
    // Then there are none.
  }
  if (isOurs) location.reload();
  else location.assign(address);
}
