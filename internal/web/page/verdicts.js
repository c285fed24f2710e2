// The card in which a case or an account is judged, commented on and assigned.
import { verdictChip } from "./case_table.js";
import { button, el, fill, patch } from "./dom.js";
import { visible } from "./format.js";
import { historyList } from "./history.js";
import { keyHelp, onKeys } from "./keys.js";
import { nameField, ownName } from "./people.js";
import { changeSince, enqueueSave, saveUndo, saveVerdict, topicKey } from "./saves.js";
import { recall, remember } from "./storage.js";

/**
 * @typedef {object} Judgement
 * @property {import("./saves.js").Sight} sight
 * @property {string} [reason] Why it stands as it does.
 * @property {Verdict[]} verdicts Oldest first.
 * @property {Remark[]} [remarks]
 * @property {string} [assignee]
 * @property {string} [obstacle] Why no verdict can be given on it.
 */

/** It lasts through updates, so that a half-written note does too. */
export class VerdictCard {
  #store;
  #access;
  #refresh;
  /** @type {Judgement} */
  #shown = { sight: { graph: "", standing: "open", latest: 0 }, verdicts: [] };
  /** What a verdict is given on. It lags behind others' changes until the reader has been told of them. */
  #seen = this.#shown.sight;
  /** @type {Set<string>} What is being saved, so that a double click does not save it twice. */
  #saving = new Set();
  /** @type {(() => void) | undefined} */
  #undo;

  #standing = el("div", { class: "row" });
  #change = el("div", { role: "alert" });
  #hint = el("p", { class: "caption", role: "status" });
  #assignment = el("div", { class: "row" });
  #history = el("div");
  /** @type {HTMLTextAreaElement} */
  #note = el("textarea", {
    rows: 2,
    placeholder: "Note: why, in a few words",
    "aria-label": "Note",
    oninput: () => remember("sessionStorage", this.#draftKey(), this.#note.value),
    onkeydown: (event) => /** @type {KeyboardEvent} */ (event).key === "Escape" && this.#note.blur(),
  });
  #verdictButtons = [
    button("Confirm", () => this.#give("confirmed"), { title: "It is suspicious" }),
    button("Dismiss", () => this.#give("dismissed"), { title: "It is harmless" }),
    button("Reopen", () => this.#give("open")),
  ];
  #undoButton = button("Undo", () => this.#undo?.());
  #commentButton = button("Comment", () => this.#comment(), { title: "Save the note without a verdict" });

  /**
   * @param {Store} store
   * @param {Access} access
   * @param {() => Promise<void>} refresh It calls show.
   */
  constructor(store, access, refresh) {
    this.#store = store;
    this.#access = access;
    this.#refresh = () => refresh().catch(() => {}); // The banner reports a lost connection.
    const help = keyHelp([
      ["n", "note"],
      ["c", "confirm"],
      ["d", "dismiss"],
      ["o", "reopen"],
      ["z", "undo"],
    ]);
    const buttons = [this.#verdictButtons, this.#undoButton, this.#commentButton, nameField(access)];
    this.element = el(
      "section",
      { class: access.read_only ? "card judgement read-only" : "card judgement", id: "verdict" },
      this.#standing,
      !access.read_only && [this.#change, this.#note, el("div", { class: "row" }, buttons), this.#hint, help],
      this.#assignment,
      this.#history,
    );
  }

  /**
   * @param {AbortSignal} signal
   * @param {Record<string, () => void>} [others] The page's own keys.
   */
  listen(signal, others = {}) {
    const keys = {
      n: () => this.#note.focus(),
      c: () => this.#give("confirmed"),
      d: () => this.#give("dismissed"),
      o: () => this.#give("open"),
      z: () => this.#undo?.(),
    };
    onKeys({ ...others, ...(this.#access.read_only ? {} : keys) }, signal, (reason) => fill(this.#hint, reason));
  }

  /** @param {Judgement} judgement Another case, or another size, must be one that the reader has asked to see. */
  show(judgement) {
    const { sight } = judgement;
    const isAnother = topicKey(sight) !== topicKey(this.#seen) || sight.rows !== this.#seen.rows;
    this.#shown = judgement;
    if (isAnother) {
      const draft = this.#note.value;
      if (draft) remember("sessionStorage", this.#draftKey(), "");
      this.#seen = sight;
      this.#note.value = draft || recall("sessionStorage", this.#draftKey());
      remember("sessionStorage", this.#draftKey(), this.#note.value);
    }
    this.#draw();
  }

  #draftKey() {
    return `graphsaw-draft-${topicKey(this.#seen)}`;
  }

  #acknowledge() {
    this.#seen = this.#shown.sight;
    this.#draw();
  }

  #draw() {
    const { sight, reason, verdicts, remarks = [], obstacle } = this.#shown;
    const change = changeSince(this.#seen, sight);
    for (const control of this.#verdictButtons) control.disabled = Boolean(obstacle);
    this.#verdictButtons[2].hidden = sight.standing === "open";
    this.#undoButton.hidden = !this.#undo;
    this.#commentButton.hidden = !sight.case;
    patch(
      this.#standing,
      el("h2", {}, "Verdict"),
      el("span", { role: "status" }, verdictChip(sight.standing)),
      reason && el("span", { class: "caption" }, visible(reason)),
      this.#access.read_only && el("span", { class: "caption" }, this.#whyReadOnly()),
    );
    const seenIt = !obstacle && button("I have seen it", () => this.#acknowledge());
    patch(this.#change, (obstacle || change) && el("p", { class: "notice feed row" }, obstacle || change, seenIt));
    this.#drawAssignment();
    patch(this.#history, historyList(sight, verdicts, remarks));
  }

  #whyReadOnly() {
    if (!this.#store.live) return "A report is read-only. Give verdicts in the live page, or with --labels.";
    return this.#access.role === "viewer" ? "You are signed in as a viewer." : "This server is read-only.";
  }

  #drawAssignment() {
    const { sight, assignee = "" } = this.#shown;
    if (!sight.case || this.#access.read_only) {
      return patch(this.#assignment, assignee && ["Assigned to ", el("bdi", {}, visible(assignee))]);
    }
    const names = new Set(["", assignee, ownName(this.#access), ...(this.#access.analysts ?? [])]);
    const choice = el(
      "select",
      { id: "assignee", onchange: (event) => this.#assign(/** @type {HTMLSelectElement} */ (event.target).value) },
      [...names].map((name) => el("option", { value: name }, name ? visible(name) : "nobody")),
    );
    const take = () =>
      ownName(this.#access) ? this.#assign(ownName(this.#access)) : fill(this.#hint, "Give your name.");
    patch(
      this.#assignment,
      el("label", { for: "assignee", class: "caption" }, "Assigned to"),
      choice,
      (!assignee || assignee !== ownName(this.#access)) && button("Take it", take),
    );
    const select = this.#assignment.querySelector("select");
    if (select && !this.#saving.has("assignment")) select.value = assignee;
  }

  /**
   * @param {string} what
   * @param {Promise<unknown>} saving It gives null if it fails.
   * @param {string} [note] What it has of the note, which stays until it is saved.
   */
  async #follow(what, saving, note) {
    const draftKey = this.#draftKey();
    this.#saving.add(what);
    fill(this.#hint, "Saving…");
    const saved = await saving;
    if (saved && note !== undefined && this.#note.value.trim() === note) {
      this.#note.value = "";
      remember("sessionStorage", draftKey, "");
    }
    await this.#refresh();
    this.#saving.delete(what);
    if (this.#hint.textContent === "Saving…") fill(this.#hint);
    this.#draw();
    return saved;
  }

  /** @param {VerdictValue} verdict It is recorded even if things stand so already, since that may be another's doing. */
  async #give(verdict) {
    if (this.#shown.obstacle) return fill(this.#hint, "No verdict was given.");
    if (this.#saving.has(verdict) || this.element.hidden) return;
    const [seen, note, by] = [this.#seen, this.#note.value.trim(), ownName(this.#access)];
    const saving = saveVerdict(this.#store, seen, { verdict, note, by });
    const undo = () => {
      this.#undo = undefined;
      this.#follow("undo", saveUndo(this.#store, seen, saving, by));
    };
    this.#undo = undo;
    if (await this.#follow(verdict, saving, note)) return;
    if (this.#undo === undo) this.#undo = undefined;
    this.#acknowledge(); // The refusal has said what changed.
  }

  #comment() {
    const comment = this.#note.value.trim();
    if (!comment) return this.#note.focus();
    if (!this.#saving.has("comment")) this.#remark("comment", { comment }, comment);
  }

  /** @param {string} assignee */
  #assign(assignee) {
    this.#remark("assignment", { assignee });
  }

  /**
   * @param {string} what
   * @param {Remark} remark
   * @param {string} [note]
   */
  #remark(what, remark, note) {
    const { graph, case: id = "" } = this.#seen;
    const send = () => this.#store.addRemark(graph, id, { ...remark, by: ownName(this.#access) });
    this.#follow(what, enqueueSave(this.#seen, what, send), note);
  }
}
