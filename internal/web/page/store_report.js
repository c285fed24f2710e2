// Reads the data that report.go packed into the file. A window's detail is unpacked when it is opened.
import { counted, whole } from "./format.js";
import { seek } from "./scores.js";

/** @typedef {{graph: string, last_alert: Score | null, totals: Totals, timeline: Score[]}} ReportGraph */

/** @param {string} packed JSON, deflated and in base 64. */
function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

/**
 * @param {string} text
 * @returns {Promise<Store>}
 */
export async function openReport(text) {
  /** @type {{index: string, details: Record<string, string>, left_out: {views: number, evidence: number}}} */
  const data = JSON.parse(text);
  /** @type {{title: string, notes: string[], graphs: ReportGraph[]}} */
  const index = await unpack(data.index);
  const timelines = new Map(index.graphs.map((graph) => [graph.graph, graph.timeline]));
  const statuses = index.graphs.map(({ timeline, ...status }) => ({ ...status, last: timeline.at(-1) ?? null }));
  return {
    live: false,
    title: index.title || "graphsaw report",
    notes: index.notes,
    omissions: omissionsOf(index.graphs, data.left_out),
    graphs: async () => statuses,
    timeline: async (graph, last) => timelines.get(graph)?.slice(-last) ?? [],
    async window(graph, sequence) {
      const timeline = timelines.get(graph) ?? [];
      const brief = timeline[seek(timeline, sequence)];
      if (brief?.sequence !== sequence) return null;
      const parts = ["evidence", "views"].flatMap((part) => data.details[`${graph}/${sequence}/${part}`] ?? []);
      return Object.assign({}, brief, ...(await Promise.all(parts.map(unpack))));
    },
    watch() {},
  };
}

/**
 * @param {ReportGraph[]} graphs
 * @param {{views: number, evidence: number}} leftOut
 */
function omissionsOf(graphs, leftOut) {
  let [records, kept, lostAlerts] = [0, 0, 0];
  for (const { totals, timeline } of graphs) {
    records += totals.records;
    kept += timeline.length;
    lostAlerts += totals.alerts - timeline.filter((score) => score.alert).length;
  }
  const omissions = [];
  if (leftOut.views) omissions.push(`It leaves out the pictures of the ${counted(leftOut.views, "least unusual window")}.`);
  if (leftOut.evidence) omissions.push(`It leaves out the accounts of the ${counted(leftOut.evidence, "weakest alert")}.`);
  if (kept < records) {
    omissions.push(
      `Its timelines show ${whole(kept)} of ${counted(records, "window")}: the most unusual of each stretch, ` +
        (lostAlerts ? `which leaves out ${counted(lostAlerts, "alert")}.` : "and every alert."),
    );
  }
  return omissions;
}
