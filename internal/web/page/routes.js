// Every view has a link of its own, in the fragment, so that links work in a file too.

/** @typedef {{list?: boolean, graph?: string, sequence?: number, span?: Span}} Route */

export const overviewLink = "#/graphs";

/**
 * @param {string} graph
 * @param {Span} [span]
 */
export function timelineLink(graph, span) {
  return `${overviewLink}/${encodeURIComponent(graph)}${span ? `?from=${span.from}&to=${span.to}` : ""}`;
}

/** @param {{graph: string, sequence: number}} score */
export function windowLink(score) {
  return `${timelineLink(score.graph)}/${score.sequence}`;
}

/**
 * @param {string} fragment Anything that is not understood leads to the start.
 * @returns {Route}
 */
export function parseRoute(fragment) {
  if (fragment === overviewLink) return { list: true };
  const [, graph, sequence, from, to] = fragment.match(/^#\/graphs\/([^/?]+)(?:\/(\d+)|\?from=(-?\d+)&to=(\d+))?$/) ?? [];
  if (!graph) return {};
  try {
    return {
      graph: decodeURIComponent(graph),
      sequence: sequence ? Number(sequence) : undefined,
      span: from ? { from: Number(from), to: Number(to) } : undefined,
    };
  } catch {
    return {};
  }
}
