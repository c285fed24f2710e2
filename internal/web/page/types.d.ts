// The page's view of the types in schemas/. uPlot's own types declare its global.

declare const d3: typeof import("d3-force");
type Plot = import("uplot");

/** RFC 3339, or a step. */
type Time = string | number;
/** Dimensions 0 and 1, each flattened with the last axis fastest. */
type Pair = [number[], number[]];

/** The name of each account that has one. */
type Names = Record<string, string>;

interface Score {
  graph: string;
  sequence: number;
  start: Time;
  end: Time;
  gap?: number;
  revision?: number;
  ignored?: number;
  rows: number;
  vertices: number;
  edges: number;
  state: "warming" | "scored" | "gap" | "failed";
  score: number | null;
  volume_score: number | null;
  threshold?: number;
  probability?: number;
  expected_rows?: number;
  model: string;
  warm_up?: number;
  error?: string;
  partial?: boolean;
  silent_since?: Time;
  routine?: string[];
  alert: boolean;
  id?: string;
  severity?: "warning" | "critical";
  cause?: "shape" | "volume" | "both";
  incident?: string;
  summary?: string;
  findings?: Finding[];
  accounts?: string[];
  cells?: Cell[];
  evidence?: Evidence;
  names?: Names;
  views?: View[];
}

/** An event of a backfill or a rebuild is no news. */
type Streamed<T> = T & { backfill?: boolean };

interface Finding {
  kind: string;
  text: string;
  size?: number;
  accounts?: string[];
}

interface Cell {
  view: string;
  index: number;
  thresholds: number[];
  dimension: number;
  measure: "tension" | "betti";
  observed: number;
  expected: number;
  surprise: number;
  text: string;
}

/** A cell with its mark in the pictures: a letter, since accounts have the numbers. */
interface Driver extends Cell {
  letter: string;
}

interface Evidence {
  accounts: Account[] | null;
  edges: Edge[] | null;
  other_units?: Omit<Edge, "rows">[];
  total_edges: number;
}

interface Account {
  id: string;
  involvement: number;
  recency: number;
  new?: boolean;
  sent: number;
  received: number;
  usual: number;
}

interface Edge {
  src: string;
  dst: string;
  rows: number;
  weight: number;
  unit?: string;
}

interface View {
  view: string;
  thresholds: number[][];
  births: Pair;
  deaths: Pair;
  betti: Pair;
  score?: number;
  expected_tension?: Pair;
  expected_betti?: Pair;
  plateau?: { low: Pair; high: Pair };
  dip?: { low: Pair; high: Pair };
}

interface Transfer {
  src: string;
  dst: string;
  time: Time;
  /** Null if it is unknown. */
  weight: number | null;
  currency?: string;
  ignored?: boolean;
  id?: string;
}

interface TransferList {
  transfers: Transfer[];
  total: number;
  notice?: string;
  next?: string;
  names?: Names;
}

/** The transfers of an alert's accounts, or all those of its window. */
type TransferScope = "alert" | "window";

type VerdictValue = "open" | "confirmed" | "dismissed";

interface Verdict {
  case?: string;
  account?: string;
  verdict: VerdictValue;
  rows?: number;
  note?: string;
  by?: string;
  time?: Time;
  received?: string;
  number?: number;
  undoes?: number;
}

/** A verdict with what must still hold for the server to take it. */
interface Proposal extends Verdict {
  if: { rows?: number; standing?: VerdictValue; latest?: number };
}

interface Remark {
  case?: string;
  comment?: string;
  assignee?: string;
  by?: string;
  received?: string;
  number?: number;
}

/** What the reader may do. Only someone who is signed in has a name and a role. */
interface Access {
  read_only: boolean;
  name?: string;
  role?: "analyst" | "viewer";
  sign_out?: string;
  analysts?: string[];
}

/** The parameters of the API's inbox. An empty one lets all pass. */
interface CaseQuery {
  standing?: string;
  q?: string;
  kind?: string;
  alerts?: string;
  assignee?: string;
  order?: string;
  after?: string;
  limit: number;
}

interface CaseTotals {
  cases: number;
  alerts: number;
  critical: number;
  open_alerts: number;
}

interface CasePage {
  cases: Case[];
  next?: string;
  matching: Record<VerdictValue, number>;
  totals: CaseTotals;
  notice?: string;
}

interface Standing {
  verdict: VerdictValue;
  reason?: string;
}

/** A brief case has no transfers, views or verdicts. */
interface Case {
  graph: string;
  id: string;
  revision: number;
  score: number;
  model: string;
  alert: boolean;
  severity?: "warning" | "critical";
  start: Time;
  end: Time;
  summary: string;
  accounts: string[];
  rows: number;
  merged?: string[];
  kind?: string;
  reasons?: string[];
  reason_transfers?: number[][] | null;
  names?: Names;
  standing: Standing;
  transfers?: Transfer[] | null;
  views?: View[] | null;
  verdicts?: Verdict[] | null;
  latest?: number;
  kept?: boolean;
  assignee?: string;
  remarks?: Remark[];
}

interface AccountLookup extends TransferList {
  graph: string;
  account: string;
  verdict: VerdictValue;
  verdicts: Verdict[];
  cases: Case[];
  alerts: Score[];
  cited?: Transfer[];
  info?: AccountInfo;
  matches?: AccountInfo[];
  weeks?: Week[];
  usual_week?: Week;
  partners?: (AccountInfo & Traffic)[];
  currency?: string;
  watched_share?: number;
  watched_directly?: number;
}

type TraceEnd = "rests" | "service" | "hub" | "small" | "limit";

interface Trace {
  graph: string;
  rule: string;
  backward: boolean;
  summary: string;
  notes: string[];
  totals: TraceTotal[];
  accounts: TracedAccount[];
  transfers: TracedTransfer[];
}

interface TraceTotal {
  currency?: string;
  traced: number;
  ends: Partial<Record<TraceEnd, number>>;
}

interface TracedAccount {
  account: string;
  name?: string;
  tags?: string[];
  currency?: string;
  started?: number;
  reached: number;
  held: number;
  end?: TraceEnd;
  via: number;
}

interface TracedTransfer {
  transfer: Transfer;
  traced: number;
  after: number;
}

interface AccountInfo {
  id: string;
  name?: string;
  tags?: string[];
  columns?: Record<string, string>;
}

interface Traffic {
  sent: number;
  received: number;
  sent_amount: number;
  received_amount: number;
}

interface Week extends Traffic {
  start: Time;
  end: Time;
  partners: number;
}

/** An answer with its ETag. */
interface Tagged<T> {
  tag: string | null;
  value: T;
}

type GraphState =
  | "critical"
  | "late"
  | "silent"
  | "warning"
  | "cases"
  | "failed"
  | "empty"
  | "resumed"
  | "warming"
  | "waiting"
  | "normal";

interface Demo {
  planted: string[];
}

/** A report has totals and cases. The other optional fields come from a server. */
interface Status {
  graph: string;
  last: Score | null;
  last_alert: Score | null;
  state?: GraphState;
  last_alert_backfill?: boolean;
  open_case_alerts?: number;
  rebuild?: number;
  only_late_since?: Time;
  settings?: { title?: string; window?: string; cases?: string };
  lag?: number;
  inbox?: number;
  silent_since?: Time;
  rejected?: number;
  late?: number;
  needed_lateness?: string;
  held?: number;
  held_from?: Time;
  limits?: { name: string; flag: string; since: Time; message: string }[];
  case_model?: { name: string; confirmed: number; dismissed: number };
  totals?: Totals;
  cases?: number;
}

interface Totals {
  records: number;
  windows: number;
  rows: number;
  alerts: number;
  critical: number;
  incidents: number;
}

/** Where the pages read from: a server or a report. */
interface Store {
  live: boolean;
  title: string;
  notes: string[];
  /** Sentences on what a report had no room for. */
  omissions: string[];
  /** Null unless the data is made up. */
  demo(): Promise<Demo | null>;
  graphs(): Promise<Status[]>;
  /** Brief scores, oldest first. */
  timeline(graph: string, last: number): Promise<Score[]>;
  window(graph: string, sequence: number): Promise<Score | null>;
  transfers(score: Score, scope: TransferScope): Promise<TransferList>;
  inbox(graph: string, query: CaseQuery): Promise<CasePage>;
  /** The case with this id, or the one that absorbed it. With a verdict's number, the case as that was given on. */
  fullCase(graph: string, id: string, verdict?: number): Promise<Case | null>;
  account(graph: string, id: string): Promise<AccountLookup>;
  access(): Promise<Access>;
  /** Settles once the verdict is durable. */
  giveVerdict(graph: string, verdict: Proposal): Promise<Verdict>;
  addRemark(graph: string, id: string, remark: Remark): Promise<Remark>;
  /** Calls refresh whenever there may be news, one call at a time, until the signal ends. */
  watch(refresh: () => Promise<void>, signal: AbortSignal): void;
}

/** Sequence numbers, both included. */
interface Span {
  from: number;
  to: number;
}

type Child = Node | string | false | null | undefined | Child[];
type Attributes = Record<string, string | number | boolean | undefined | ((event: Event) => void)>;
