// Plain words for filters, axes and views.
import { capitalized, precise, visible } from "./format.js";

/** The recency of an account that is new, or was last seen more than 256 windows ago. */
export const neverSeen = 257;

const newcomerNote = "An all-new cluster is a group of connected accounts, none of which was seen before.";
const newNote = "New means not seen in the last 256 windows.";
const spanNote = "Span is the steps from an account to the far end of its cluster.";
const strangerNote = "An account is unfamiliar if it is new, or was last seen at least 5 windows ago.";

/** @type {Map<string, [string, string?]>} The name of each filter's quantity, and what it means. */
const filterWords = new Map([
  ["degree", ["partners"]],
  ["in-degree", ["senders to it"]],
  ["out-degree", ["receivers from it"]],
  ["activity", ["rows sent and received"]],
  ["strength", ["weight sent and received"]],
  ["recency", ["windows since last seen", newNote]],
  ["strangers", ["unfamiliar cluster size", strangerNote]],
  ["stranger-span", ["unfamiliar cluster span", `${strangerNote} ${spanNote}`]],
  ["newcomers", ["all-new cluster size", newcomerNote]],
  ["newcomer-span", ["all-new cluster span", `${newcomerNote} Span is the steps from an account to the far end of its cluster.`]],
  ["newcomer-degree", ["new partners", newcomerNote]],
  ["stranger-degree", ["unfamiliar partners", strangerNote]],
  ["newcomers", ["all-new cluster size", newNote]],
  ["newcomer-span", ["all-new cluster span", `${newNote} ${spanNote}`]],
  ["newcomer-degree", ["new partners", newNote]],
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
    const labels = view.thresholds[i].map((threshold) =>
      down && filter === "recency" && threshold === neverSeen ? "new" : `${down ? "≥" : "≤"}${precise(threshold)}`);
    return { name: capitalized(name), note, down, labels };
  });
}

/** @param {AxisWords[]} axes Returns what their names need explained. */
export function axisNotes(axes) {
  return [...new Set(axes.flatMap((axis) => axis.note?.split(/(?<=\.) /) ?? []))].join(" ");
}

/** @param {number} recency */
export function lastSeenText(recency) {
  return recency >= neverSeen ? "new" : `${recency} ago`;
}
