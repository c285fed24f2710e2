// Plain words for filters, axes and views.
import { capitalized, precise, visible } from "./format.js";

/** The recency of an account that is new, or was last seen more than 256 windows ago. */
const neverSeen = 257;

const longDormantNote = "Long dormant means not seen in the last 256 windows.";
const dormantNote = "Dormant means not seen in the last 4 windows.";
const spanNote = "Span is the steps from an account to the far end of its cluster.";

/** @type {Map<string, [string, string?]>} The name of each filter's quantity, and what it means. */
const filterWords = new Map([
  ["degree", ["partners"]],
  ["in-degree", ["senders to it"]],
  ["out-degree", ["receivers from it"]],
  ["activity", ["rows sent and received"]],
  ["strength", ["weight sent and received"]],
  ["recency", ["windows since last seen", `The step “new” includes long dormant accounts. ${longDormantNote}`]],
  ["strangers", ["size of new or dormant cluster", dormantNote]],
  ["stranger-span", ["span of new or dormant cluster", `${dormantNote} ${spanNote}`]],
  ["stranger-degree", ["new or dormant partners", dormantNote]],
  ["newcomers", ["size of new or long dormant cluster", longDormantNote]],
  ["newcomer-span", ["span of new or long dormant cluster", `${longDormantNote} ${spanNote}`]],
  ["newcomer-degree", ["new or long dormant partners", longDormantNote]],
  ["triangles", ["triangles", "A triangle is three accounts that all deal with each other."]],
  ["core", ["core number", "A core number is high inside a tightly knit group."]],
  ["betweenness", ["betweenness", "Betweenness is the share of shortest paths that pass through an account."]],
  ["closeness", ["closeness", "Closeness is high for an account that is few steps from the others."]],
  ["eccentricity", ["steps to farthest account"]],
  ["hub", ["hub score", "A hub sends to accounts that many others send to."]],
  ["authority", ["authority score", "An authority receives from accounts that send to many others."]],
  ["forman", ["Forman curvature", "Curvature is low around bridges and busy accounts."]],
  ["ollivier", ["Ollivier curvature", "Curvature is low around bridges and high inside close groups."]],
]);

/** What dimensions 0 and 1 count. */
export const dimensionNames = ["Groups", "Loops"];

/** @typedef {{name: string, note?: string, down: boolean, labels: string[]}} AxisWords */

/**
 * @param {View} view
 * @returns {AxisWords[]}
 */
export function axesOf(view) {
  return view.view.split(",").map((spec, i) => {
    const [filter, ...rest] = spec.split(":");
    const [name, note] = filterWords.get(filter) ?? [visible(filter)];
    const down = rest.includes("down");
    const labels = view.thresholds[i].map((threshold, step, all) => {
      if (down) return filter === "recency" && threshold === neverSeen ? "new" : `≥${precise(threshold)}`;
      // The last step also takes in the accounts that are beyond its threshold.
      return step === all.length - 1 ? "all" : `≤${precise(threshold)}`;
    });
    return { name: capitalized(name), note, down, labels };
  });
}

/** @param {AxisWords[]} axes Returns what their names need explained. */
export function axisNotes(axes) {
  return [...new Set(axes.flatMap((axis) => axis.note?.split(/(?<=\.) /) ?? []))].join(" ");
}

/**
 * Returns an alert's accounts. One that was stored without findings does not mark those that are new, so they are
 * told by having no past.
 * @param {Score} alert
 * @returns {Account[]}
 */
export function evidenceAccounts(alert) {
  const accounts = alert.evidence?.accounts ?? [];
  if (alert.findings) return accounts;
  return accounts.map((account) => ({ ...account, new: account.recency >= neverSeen && account.usual === 0 }));
}

/** @param {Account} account */
export function lastSeenText(account) {
  if (account.new) return "new";
  return account.recency >= neverSeen ? `over ${neverSeen - 1} ago` : `${account.recency} ago`;
}
