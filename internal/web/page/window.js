// One window's page: what happened, who was involved, and the pictures behind it.
import { button, el, patch } from "./dom.js";
import { evidenceCard } from "./evidence.js";
import { copyButton, downloadButton } from "./export.js";
import { visible, whole } from "./format.js";
import { noteNames } from "./names.js";
import { blank, stepLink } from "./parts.js";
import { pictureCard } from "./pictures.js";
import { redrawPage, timelineLink, windowLink } from "./routes.js";
import { incidentsOf, sameScore, seek, usualWindows } from "./scores.js";
import { windowText, zoneName } from "./times.js";
import { windowTransfersCard } from "./transfers.js";
import { holderOf, linkedWindow } from "./window_link.js";
import { summaryCard } from "./window_summary.js";

/**
 * @param {Store} store
 * @param {import("./window_link.js").WindowRoute} route
 * @param {AbortSignal} signal
 */
export async function windowPage(store, route, signal) {
  const { score, notice } = await linkedWindow(store, route);
  if (!score) return missingWindow(store, route, signal);
  const { graph, sequence } = score;
  noteNames(graph, score.names);

  // The neighbours come from the timeline, which may be long. The page does not wait for it.
  const steps = el("nav", { class: "row steps", "aria-label": "Other windows" }, stepLinks(score, []));
  const context = el("span", { class: "aside" });
  const refresh = async () => {
    const scores = await store.timeline(graph, store.live ? usualWindows : Infinity);
    patch(steps, stepLinks(score, scores));
    patch(context, contextLink(score, scores));
    if ((await wasReplaced(store, score, scores)) && !signal.aborted) redrawPage();
  };
  if (!store.live) await refresh();
  store.watch(refresh, signal);

  const drivers = (score.cells ?? []).map((cell, i) => ({ ...cell, letter: String.fromCharCode(65 + (i % 26)) }));
  const pictures = new Map(
    (score.views ?? []).map((view) => [
      view.view,
      pictureCard(
        view,
        drivers.filter((driver) => driver.view === view.view),
        signal,
        "window",
      ),
    ]),
  );
  const drivingFirst = new Set([...drivers.map((driver) => driver.view), ...pictures.keys()]);
  return [
    el(
      "div",
      { class: "title spread" },
      el(
        "div",
        { class: "row" },
        el("h1", {}, windowText(score)),
        el("span", { class: "muted" }, zoneName(score.start)),
      ),
      steps,
    ),
    notice && el("p", { class: "notice feed" }, notice),
    summaryCard(score, context),
    score.alert && evidenceCard(score, store.live),
    score.rows > 0 && (score.alert || store.live) && windowTransfersCard(store, score),
    drivers.length > 0 && driverCard(score, drivers, pictures),
    pictures.size > 0
      ? [picturesIntroduction(score), [...drivingFirst].map((view) => pictures.get(view)?.element)]
      : noPictures(score, store.live),
    el(
      "footer",
      { class: "row spread" },
      el(
        "span",
        { class: "caption" },
        visible(
          [`Window ${whole(sequence)}`, score.id && `alert ${score.id}`, score.model && `model ${score.model}`]
            .filter(Boolean)
            .join(" · "),
        ),
      ),
      el(
        "span",
        { class: "row" },
        copyButton("Copy link", () => new URL(windowLink(score), location.href).href),
        downloadButton("Window JSON", `${graph}-${sequence}.json`, () => `${JSON.stringify(score)}\n`),
      ),
    ),
  ];
}

/**
 * @param {Store} store
 * @param {import("./window_link.js").WindowRoute} route
 * @param {AbortSignal} signal
 */
function missingWindow(store, route, signal) {
  const { graph, sequence, at } = route;
  store.watch(async () => {
    const scores = await store.timeline(graph, usualWindows);
    const listed = at === undefined ? scores.some((score) => score.sequence === sequence) : holderOf(scores, at);
    if (listed && (await linkedWindow(store, route)).score && !signal.aborted) redrawPage();
  }, signal);
  const why = store.live
    ? "It has not been scored yet, it is older than the server keeps, or its graph was rebuilt or deleted."
    : "A long run keeps only the most unusual window of each stretch.";
  return el(
    "section",
    { class: "card" },
    blank(
      store.live ? "This window is not stored" : "This window is not in the report",
      why,
      el("a", { href: timelineLink(graph) }, "Go to the timeline"),
    ),
  );
}

/**
 * Tells whether a window has been scored again, or has gone with its graph. The timeline only raises the doubt,
 * since it may lag behind the window.
 * @param {Store} store
 * @param {Score} score
 * @param {Score[]} scores
 */
async function wasReplaced(store, score, scores) {
  const listed = scores[seek(scores, score.sequence)];
  if (listed && (listed.sequence > score.sequence || sameScore(listed, score))) return false;
  const stored = await store.window(score.graph, score.sequence);
  return !stored || !sameScore(stored, score);
}

/**
 * @param {Score} score
 * @param {Score[]} scores
 */
function stepLinks({ graph, sequence }, scores) {
  /** @type {(id: string, label: string, to: {graph: string, sequence: number} | undefined) => Child} */
  const link = (id, label, to) => stepLink(id, label, to && windowLink(to));
  // A window may be older than the part of a live timeline that is loaded.
  const unloaded = scores[0]?.sequence > sequence;
  const before =
    scores.findLast((other) => other.sequence < sequence) ??
    (sequence > 1 ? { graph, sequence: sequence - 1 } : undefined);
  return [
    link(
      "previous-alert",
      "« Alert",
      scores.findLast((other) => other.alert && other.sequence < sequence),
    ),
    link("previous-window", "‹ Window", before),
    link(
      "next-window",
      "Window ›",
      unloaded ? { graph, sequence: sequence + 1 } : scores.find((other) => other.sequence > sequence),
    ),
    link(
      "next-alert",
      "Alert »",
      unloaded ? undefined : scores.find((other) => other.alert && other.sequence > sequence),
    ),
  ];
}

/**
 * @param {Score} score
 * @param {Score[]} scores
 */
function contextLink(score, scores) {
  const margin = 30;
  const incident = incidentsOf(scores).find(({ alerts }) => alerts.some((alert) => alert.sequence === score.sequence));
  const span = {
    from: Math.max(1, (incident?.first ?? score).sequence - margin),
    to: (incident?.last ?? score).sequence + margin,
  };
  const alerts = incident?.alerts ?? [];
  const place = alerts.findIndex((alert) => alert.sequence === score.sequence) + 1;
  return el(
    "a",
    { href: timelineLink(score.graph, span) },
    alerts.length > 1 ? `Alert ${whole(place)} of ${whole(alerts.length)} in this incident` : "See it on the timeline",
  );
}

/**
 * @param {Score} alert
 * @param {Driver[]} drivers
 * @param {Map<string, import("./pictures.js").Picture>} pictures
 */
function driverCard(alert, drivers, pictures) {
  const rows = drivers.map((driver) => {
    const picture = pictures.get(driver.view);
    return el(
      "li",
      {},
      el("span", { class: "badge" }, driver.letter),
      el("span", {}, visible(driver.text)),
      picture &&
        button("Show", () => picture.reveal(driver), { "aria-label": `Show cell ${driver.letter} in its picture` }),
    );
  });
  const rest = rows.splice(3);
  return el(
    "section",
    { class: "card drivers" },
    el(
      "div",
      { class: "card-head" },
      el(
        "h2",
        {},
        alert.cause === "volume" ? "The shape did not raise this alert, but these stood out" : "What drove the alert",
      ),
    ),
    el("ol", {}, rows),
    rest.length > 0 && el("details", {}, el("summary", {}, `${whole(rest.length)} more`), el("ol", {}, rest)),
  );
}

/** @param {Score} score */
function picturesIntroduction(score) {
  return el(
    "div",
    { class: "section-head" },
    el("h2", {}, "The shape of this window"),
    el(
      "p",
      { class: "note" },
      "Each picture picks accounts by thresholds and counts what they form. A ",
      el("b", {}, "group"),
      " is a set of accounts joined by links. A ",
      el("b", {}, "loop"),
      " is a closed path of links, in any direction. ",
      "In a heat map, a cell holds the accounts that meet both its row's and its column's threshold, ",
      "and the bottom right holds them all.",
      score.state === "warming" && " Nothing is expected yet, so only what was observed is shown.",
    ),
  );
}

/**
 * @param {Score} score
 * @param {boolean} live
 */
function noPictures(score, live) {
  if (live || score.rows === 0 || score.state === "failed") return null;
  return el(
    "section",
    { class: "card" },
    blank(
      "This window's pictures were left out",
      "To stay under 5 MB, a report keeps the pictures of alerts first, then those of the most unusual windows. " +
        "The live page has them all.",
    ),
  );
}
