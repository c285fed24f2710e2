// Reads the data that report.go packed into the file. A detail is unpacked when its page is opened.
import { accountKey, counted, whole } from "./format.js";
import { pageOfCases } from "./inbox_filter.js";
import { seek } from "./scores.js";
import { instantOf } from "./times.js";
import { rememberTitles } from "./titles.js";

/**
 * @typedef {object} ReportGraph
 * @property {string} graph
 * @property {{title?: string, cases?: string}} settings
 * @property {Score | null} last_alert
 * @property {Totals} totals
 * @property {Score[]} timeline
 * @property {Case[]} [cases]
 */
/** @typedef {{views?: number, evidence?: number, transfers?: number, cases?: number}} LeftOut */
/** @typedef {{index: string, details: Record<string, string>, left_out: LeftOut}} ReportData */
/** @typedef {{title: string, notes: string[], graphs: ReportGraph[], demo: Demo | null}} ReportIndex */

/** @param {string} packed JSON, deflated and in base 64. */
function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

/** @param {string} text */
export async function openReport(text) {
  /** @type {ReportData} */
  const data = JSON.parse(text);
  return new ReportStore(data, await unpack(data.index));
}

/** @implements {Store} */
class ReportStore {
  live = false;
  #details;
  #graphs;
  #demo;

  /**
   * @param {ReportData} data
   * @param {ReportIndex} index
   */
  constructor(data, index) {
    this.title = index.title || "graphsaw report";
    this.notes = index.notes;
    this.omissions = omissionsOf(index.graphs, data.left_out);
    this.#details = data.details;
    this.#graphs = new Map(index.graphs.map((graph) => [graph.graph, graph]));
    this.#demo = index.demo;
    rememberTitles(index.graphs);
  }

  async demo() {
    return this.#demo;
  }

  async graphs() {
    return [...this.#graphs.values()].map(({ graph, settings, last_alert, totals, timeline, cases }) => ({
      graph,
      settings,
      last_alert,
      totals,
      last: timeline.at(-1) ?? null,
      cases: cases?.length,
      silent_since: timeline.at(-1)?.silent_since,
    }));
  }

  /** @type {Store["timeline"]} */
  async timeline(graph, last) {
    return this.#graphs.get(graph)?.timeline.slice(-last) ?? [];
  }

  /** @type {Store["window"]} */
  async window(graph, sequence) {
    const timeline = this.#graphs.get(graph)?.timeline ?? [];
    const brief = timeline[seek(timeline, sequence)];
    if (brief?.sequence !== sequence) return null;
    const key = `${graph}/${sequence}`;
    return { ...brief, ...(await this.#detail(`${key}/evidence`)), ...(await this.#detail(`${key}/views`)) };
  }

  /** @type {Store["transfers"]} */
  async transfers({ graph, sequence, accounts }, scope) {
    /** @type {TransferList | undefined} */
    const list = await this.#detail(`${graph}/${sequence}/transfers`);
    if (!list) return { transfers: [], total: 0, notice: "The report had no room for this alert's transfers." };
    if (scope === "window") return list;
    const named = new Set(accounts);
    const transfers = list.transfers.filter(({ src, dst }) => named.has(src) || named.has(dst));
    return { transfers, total: transfers.length, notice: list.notice, names: list.names };
  }

  /** @param {string} graph */
  #cases(graph) {
    return this.#graphs.get(graph)?.cases ?? [];
  }

  /** @type {Store["inbox"]} */
  async inbox(graph, query) {
    return pageOfCases(this.#cases(graph), query);
  }

  /** @type {Store["fullCase"]} */
  async fullCase(graph, id) {
    const brief = this.#cases(graph).find((other) => other.id === id || other.merged?.includes(id));
    return brief ? { ...brief, ...(await this.#detail(`${graph}/cases/${brief.id}`)) } : null;
  }

  /** @type {Store["account"]} */
  async account(graph, account) {
    /** @param {string | undefined} id */
    const isAccount = (id = "") => accountKey(id) === accountKey(account);
    const cases = this.#cases(graph).filter((other) => other.accounts.some(isAccount));
    const fullCases = await Promise.all(cases.map(({ id }) => this.fullCase(graph, id)));
    const alerts = await this.#alertsNaming(graph, isAccount);
    // An alert's window also has the transfers of accounts that it does not name.
    const everyAlert = (await this.timeline(graph, Infinity)).filter((score) => score.alert);
    const windows = await Promise.all(everyAlert.map((alert) => this.transfers(alert, "window")));
    const lists = [...fullCases, ...windows].map((holder) =>
      (holder?.transfers ?? []).filter(({ src, dst }) => isAccount(src) || isAccount(dst)),
    );
    const transfers = unionOfTransfers(lists);
    /** @type {Verdict[] | null | undefined} It is null if the report had no room for them. */
    const onAccounts = await this.#detail(`${graph}/verdicts`);
    const verdicts = (onAccounts ?? fullCases[0]?.verdicts ?? []).filter((verdict) => isAccount(verdict.account));
    const lacksVerdicts = onAccounts === null && cases.length === 0;
    const holders = [...this.#cases(graph), ...windows];
    const names = new Map(holders.flatMap((holder) => Object.entries(holder.names ?? {})));
    const matches = [...names]
      .filter(([, name]) => name.toLowerCase().includes(account.toLowerCase()))
      .map(([id, name]) => ({ id, name }));
    return {
      graph,
      account,
      matches: cases.length + transfers.length === 0 && matches.length > 0 ? matches : undefined,
      cases,
      alerts,
      verdicts,
      transfers,
      verdict: verdicts.at(-1)?.verdict ?? "open",
      total: transfers.length,
      names: Object.fromEntries(names),
      notice:
        "A report has only the transfers that it kept of cases, and of windows that are alerts." +
        (lacksVerdicts ? " It had no room for verdicts on accounts, so this one may have one." : ""),
    };
  }

  async access() {
    return { read_only: true };
  }

  /** @returns {Promise<never>} */
  async giveVerdict() {
    throw new Error("A report is read-only.");
  }

  addRemark() {
    return this.giveVerdict();
  }

  watch() {}

  /** @param {string} key Returns nothing if the report left it out. */
  async #detail(key) {
    return this.#details[key] ? unpack(this.#details[key]) : undefined;
  }

  /**
   * @param {string} graph
   * @param {(id: string) => boolean} isAccount
   * @returns {Promise<Score[]>} Newest first.
   */
  async #alertsNaming(graph, isAccount) {
    const alerts = (await this.timeline(graph, Infinity)).filter((score) => score.alert);
    const evidence = await Promise.all(alerts.map(({ sequence }) => this.#detail(`${graph}/${sequence}/evidence`)));
    return alerts.filter((_, i) => evidence[i]?.accounts?.some(isAccount)).reverse();
  }
}

/**
 * Joins lists that may share rows, in the order of time. A row that repeats within one list is a true repeat.
 * @param {Transfer[][]} lists
 */
function unionOfTransfers(lists) {
  /** @type {Map<string, Transfer>} */
  const union = new Map();
  for (const list of lists) {
    /** @type {Map<string, number>} */
    const repeats = new Map();
    for (const transfer of list) {
      const key = JSON.stringify([
        transfer.src,
        transfer.dst,
        instantOf(transfer.time),
        transfer.weight,
        transfer.currency,
      ]);
      repeats.set(key, (repeats.get(key) ?? 0) + 1);
      union.set(key + repeats.get(key), transfer);
    }
  }
  return [...union.values()].sort((a, b) => instantOf(a.time) - instantOf(b.time));
}

/**
 * @param {ReportGraph[]} graphs
 * @param {LeftOut} leftOut
 */
function omissionsOf(graphs, leftOut) {
  let records = 0;
  let kept = 0;
  let lostAlerts = 0;
  for (const { totals, timeline } of graphs) {
    records += totals.records;
    kept += timeline.length;
    lostAlerts += totals.alerts - timeline.filter((score) => score.alert).length;
  }
  const parts = [
    leftOut.views && `the pictures of the ${counted(leftOut.views, "least unusual window")}`,
    leftOut.evidence && `the accounts of the ${counted(leftOut.evidence, "weakest alert")}`,
    leftOut.transfers && `the transfers of ${counted(leftOut.transfers, "alert")}`,
    leftOut.cases && counted(leftOut.cases, "lower-ranked case"),
  ].filter((part) => typeof part === "string");
  const omissions = parts.length > 0 ? [`It leaves out ${new Intl.ListFormat("en").format(parts)}.`] : [];
  if (kept < records) {
    omissions.push(
      `Its timelines show ${whole(kept)} of ${counted(records, "window")}: the most unusual of each stretch, ` +
        (lostAlerts ? `which leaves out ${counted(lostAlerts, "alert")}.` : "and every alert."),
    );
  }
  return omissions;
}
