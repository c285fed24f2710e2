// Zooming and pointing on the timeline, by mouse, finger and keyboard.
import { button, el, fill } from "./dom.js";
import { amount, scoreText, whole } from "./format.js";
import { findings, legend, passesThreshold, stateChip } from "./parts.js";
import { windowLink } from "./routes.js";
import { seek } from "./scores.js";
import { timeTicks } from "./ticks.js";
import { stretchesOf } from "./timeline_marks.js";
import { mountPanel, timelinePanels } from "./timeline_panels.js";
import { windowText } from "./times.js";

const fewestShown = 8;
/** In CSS pixels: a shorter drag is a click, and the pointer snaps to an alert this near. */
const slack = 6;

export class TimelineChart {
  /** @type {import("./timeline_panels.js").Scene} */
  #scene = { scores: [], alerts: [], stretches: [], span: { from: 0, to: 1 }, ticks: (width) => this.#ticks(width) };
  /** @type {Score | undefined} The window under the cursor. */ #current;
  /** @type {number | undefined} Where a drag began. */ #pressed;
  #zoom;
  #onZoom;
  #panels;
  #line = el("div", { class: "cursor", hidden: true });
  #selection = el("div", { class: "selection", hidden: true });
  #tip = el("div", { class: "tip", role: "status", hidden: true });
  #key = el("div");
  #stage = el("div", {
    class: "stage",
    tabindex: 0,
    role: "application",
    "aria-label": "Timeline",
    "aria-describedby": "timeline-help",
  });
  #buttons = {
    earlier: button("←", () => this.#pan(-0.5), { "aria-label": "Earlier", title: "Earlier" }),
    later: button("→", () => this.#pan(0.5), { "aria-label": "Later", title: "Later" }),
    closer: button("+", () => this.#scale(0.5), { "aria-label": "Zoom in", title: "Zoom in" }),
    wider: button("−", () => this.#scale(2), { "aria-label": "Zoom out", title: "Zoom out" }),
    all: button("Show all", () => this.#zoomTo(undefined)),
  };

  /**
   * @param {Span | undefined} zoom Without one, the chart shows every window, new ones too.
   * @param {(zoom: Span | undefined) => void} onZoom
   * @param {AbortSignal} signal
   */
  constructor(zoom, onZoom, signal) {
    this.#zoom = zoom;
    this.#onZoom = onZoom;
    this.#panels = timelinePanels.map((panel) => mountPanel(panel, this.#scene, signal));
    this.#stage.append(...this.#panels.map((panel) => panel.element), this.#selection, this.#line, this.#tip);
    this.#listen();
    this.element = el(
      "section",
      { class: "card timeline" },
      el("div", { class: "card-head" }, this.#key, el("div", { class: "row" }, Object.values(this.#buttons))),
      this.#stage,
      el(
        "p",
        { id: "timeline-help", class: "card-foot caption" },
        "Click a window to open it, or drag across to zoom. Tall scales are logarithmic. ",
        el("span", { class: "keys" }, "Keys: ← → move, N P next and previous alert, + − zoom, Enter opens."),
      ),
    );
  }

  /** The windows on show. */
  get span() {
    return this.#scene.span;
  }

  /**
   * @param {Score[]} scores At least one.
   * @param {import("./scores.js").Incident[]} incidents
   */
  show(scores, incidents) {
    const stretches = stretchesOf(scores, incidents);
    Object.assign(this.#scene, { scores, stretches, alerts: scores.filter((score) => score.alert) });
    /** @type {[string, string][]} */
    const marks = [
      ["warming-wash", "Warm-up"],
      ["gap-wash", "Gap, not to scale"],
      ["failed-wash", "Failed"],
    ];
    fill(
      this.#key,
      legend([
        ["warning", "Warning"],
        ["critical", "Critical"],
        ["incident-wash", "Incident"],
        ...marks.filter(([mark]) => stretches.some(({ kind }) => mark === `${kind}-wash`)),
      ]),
    );
    this.#fit();
    for (const panel of this.#panels) panel.redraw();
  }

  /** Keeps the zoom inside the timeline, and drops it if it covers everything. */
  #fit() {
    const { scores } = this.#scene;
    const [first, last] = [scores[0].sequence, scores[scores.length - 1].sequence];
    const width = this.#zoom ? Math.max(this.#zoom.to - this.#zoom.from, fewestShown) : Infinity;
    const from = Math.max(first, Math.min(this.#zoom?.from ?? first, last - width));
    this.#zoom = width < last - first ? { from, to: from + width } : undefined;
    const span = (this.#scene.span = this.#zoom ?? { from: first, to: last });
    const spent = {
      earlier: span.from <= first,
      later: span.to >= last,
      closer: span.to - span.from <= fewestShown,
      wider: !this.#zoom,
      all: !this.#zoom,
    };
    // Not `disabled`, which would drop the keyboard's focus at the end of a zoom.
    for (const [name, control] of Object.entries(this.#buttons))
      control.ariaDisabled = String(spent[/** @type {keyof typeof spent} */ (name)]);
  }

  /** @param {Span | undefined} zoom */
  #zoomTo(zoom) {
    this.#zoom = zoom && { from: Math.round(zoom.from), to: Math.round(zoom.to) };
    this.#fit();
    const range = { min: this.span.from - 0.5, max: this.span.to + 0.5 };
    for (const { plot } of this.#panels) plot.batch(() => plot.setScale("x", range));
    this.#point(this.#current);
    this.#onZoom(this.#zoom);
  }

  /** @param {number} share Of the width on show. */
  #pan(share) {
    const { from, to } = this.span;
    const shift = Math.round((to - from) * share);
    this.#zoomTo({ from: from + shift, to: to + shift });
  }

  /** @param {number} factor */
  #scale(factor) {
    const { from, to } = this.span;
    const centre = this.#current?.sequence ?? (from + to) / 2;
    const half = Math.max((to - from) * factor, fewestShown) / 2;
    this.#zoomTo({ from: centre - half, to: centre + half });
  }

  /** @param {number} width */
  #ticks(width) {
    const { scores, span } = this.#scene;
    const [first, last] = [seek(scores, span.from), seek(scores, span.to + 1) - 1];
    return first > last ? new Map() : timeTicks(scores, first, last, Math.max(2, width / 58));
  }

  /** The last panel is never hidden. */
  #plotArea() {
    return this.#panels[this.#panels.length - 1].plot.over.getBoundingClientRect();
  }

  /** @param {number} clientX Returns the fractional sequence number there. */
  #sequenceAt(clientX) {
    const { left, width } = this.#plotArea();
    const { from, to } = this.span;
    return Math.min(to, Math.max(from, from - 0.5 + ((clientX - left) / width) * (to - from + 1)));
  }

  /** @param {number} clientX With many windows to a pixel, an alert could not be hit without snapping. */
  #windowAt(clientX) {
    const sequence = this.#sequenceAt(clientX);
    /** @param {Score[]} scores */
    const nearest = (scores) => {
      const i = seek(scores, sequence);
      return scores
        .slice(Math.max(i - 1, 0), i + 1)
        .sort((a, b) => Math.abs(a.sequence - sequence) - Math.abs(b.sequence - sequence))
        .at(0);
    };
    const alert = nearest(this.#scene.alerts);
    const near =
      alert &&
      alert.sequence >= this.#sequenceAt(clientX - slack) &&
      alert.sequence <= this.#sequenceAt(clientX + slack);
    return near ? alert : nearest(this.#scene.scores);
  }

  /** @param {Score | undefined} score */
  #point(score) {
    const { from, to } = this.span;
    if (score && (score.sequence < from || score.sequence > to)) score = undefined;
    if (score && score !== this.#current) fill(this.#tip, windowTip(score));
    this.#current = score;
    this.#line.hidden = this.#tip.hidden = !score;
    if (!score) return;
    const area = this.#plotArea();
    const stage = this.#stage.getBoundingClientRect();
    const x = area.left - stage.left + ((score.sequence - from + 0.5) / (to - from + 1)) * area.width;
    const left = x > stage.width / 2 ? x - this.#tip.offsetWidth - 14 : x + 14;
    this.#line.style.left = `${x}px`;
    this.#tip.style.left = `${Math.max(0, Math.min(left, stage.width - this.#tip.offsetWidth))}px`;
  }

  /** @param {Score | undefined} score Points at it, and brings it into view. */
  #moveTo(score) {
    if (!score) return;
    const { from, to } = this.span;
    const shift = score.sequence < from || score.sequence > to ? Math.round(score.sequence - (from + to) / 2) : 0;
    if (shift) this.#zoomTo({ from: from + shift, to: to + shift });
    this.#point(score);
  }

  #open() {
    if (this.#current) location.hash = windowLink(this.#current);
  }

  #listen() {
    const stage = this.#stage;
    const release = () => {
      this.#pressed = undefined;
      this.#selection.hidden = true;
    };
    stage.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.#pressed = event.clientX;
      stage.setPointerCapture(event.pointerId);
    });
    stage.addEventListener("pointermove", ({ clientX }) => {
      const pressed = this.#pressed ?? clientX;
      const dragging = Math.abs(clientX - pressed) >= slack;
      this.#point(dragging ? undefined : this.#windowAt(clientX));
      this.#selection.hidden = !dragging;
      this.#selection.style.left = `${Math.min(clientX, pressed) - stage.getBoundingClientRect().left}px`;
      this.#selection.style.width = `${Math.abs(clientX - pressed)}px`;
    });
    stage.addEventListener("pointerup", ({ clientX }) => {
      const pressed = this.#pressed;
      release();
      if (pressed === undefined) return;
      if (Math.abs(clientX - pressed) >= slack) {
        this.#zoomTo({
          from: this.#sequenceAt(Math.min(clientX, pressed)),
          to: this.#sequenceAt(Math.max(clientX, pressed)),
        });
      } else {
        this.#point(this.#windowAt(clientX));
        this.#open();
      }
    });
    stage.addEventListener("pointercancel", release);
    stage.addEventListener("pointerleave", () => this.#point(undefined));
    stage.addEventListener("blur", () => this.#point(undefined));
    stage.addEventListener("keydown", (event) => {
      const act = event.ctrlKey || event.metaKey || event.altKey ? undefined : this.#keys()[event.key.toLowerCase()];
      if (act) event.preventDefault();
      act?.();
    });
  }

  /** @returns {Record<string, (() => void) | undefined>} */
  #keys() {
    const { scores, alerts, span } = this.#scene;
    /** @param {Score[]} among */
    const next = (among) => () =>
      this.#moveTo(among[seek(among, this.#current ? this.#current.sequence + 1 : span.from)]);
    /** @param {Score[]} among */
    const previous = (among) => () => this.#moveTo(among[seek(among, this.#current?.sequence ?? span.to + 1) - 1]);
    return {
      arrowright: next(scores),
      arrowleft: previous(scores),
      n: next(alerts),
      p: previous(alerts),
      home: () => this.#moveTo(scores[0]),
      end: () => this.#moveTo(scores.at(-1)),
      "+": () => this.#scale(0.5),
      "=": () => this.#scale(0.5),
      "-": () => this.#scale(2),
      0: () => this.#zoomTo(undefined),
      enter: () => this.#open(),
      escape: () => this.#point(undefined),
    };
  }
}

/** @param {Score} score */
function windowTip(score) {
  /** @type {(label: string, value: string, note?: string | false) => Child} */
  const line = (label, value, note) => [el("dt", {}, label), el("dd", {}, el("b", {}, value), note && ` ${note}`)];
  return [
    el("div", { class: "row" }, stateChip(score), el("b", {}, windowText(score))),
    (score.alert || score.state !== "scored" || passesThreshold(score)) && el("p", {}, findings(score)),
    el(
      "dl",
      {},
      score.state === "scored" && [
        line("Shape", scoreText(score.score), score.threshold != null && `threshold ${scoreText(score.threshold)}`),
        line("Volume", scoreText(score.volume_score)),
      ],
      line("Rows", whole(score.rows), score.expected_rows != null && `about ${amount(score.expected_rows)} expected`),
    ),
  ];
}
