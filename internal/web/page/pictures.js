// A card for each view of a window: saw functions for one axis, and heat maps for more.
import { button, el, fill } from "./dom.js";
import { scoreText, visible } from "./format.js";
import { heatPair, planeOf } from "./heatmap.js";
import { legend } from "./parts.js";
import { sawFigure, sawTable } from "./saw.js";
import { axesOf, axisNotes, dimensionNames } from "./words.js";

/** @typedef {{element: HTMLElement, reveal: (driver: Driver) => void}} Picture */

const tensionCaptions = [
  "The change: how many groups appear or merge as each column's accounts join.",
  "The change: how many loops close or fill as each column's accounts join.",
];
const mpgfCaptions = [
  "The running total: how many separate groups the cell's accounts form.",
  "The running total: how many loops run among the cell's accounts.",
];

/**
 * @param {View} view
 * @param {Driver[]} drivers Those of this view.
 * @param {AbortSignal} signal
 * @param {"window" | "case"} subject
 * @returns {Picture}
 */
export function pictureCard(view, drivers, signal, subject) {
  const axes = axesOf(view);
  const { controls, body, reveal } =
    axes.length === 1 ? sawPicture(view, axes[0], drivers, signal, subject) : gridPicture(view, axes, drivers);
  const element = el(
    "section",
    { class: "card picture", tabindex: -1 },
    el(
      "div",
      { class: "card-head" },
      el(
        "div",
        {},
        el(
          "div",
          { class: "row" },
          el("h3", { title: visible(view.view) }, axes.map((axis) => axis.name).join(" × ")),
          drivers.length > 0 &&
            el(
              "span",
              { class: "badges", title: "Its marked cells" },
              drivers.map((driver) => el("span", { class: "badge" }, driver.letter)),
            ),
          view.score != null && el("span", { class: "muted" }, `score ${scoreText(view.score)}`),
        ),
        el("p", { class: "caption" }, axisNotes(axes)),
      ),
      controls,
    ),
    el("div", { class: "card-body" }, body),
  );
  return {
    element,
    reveal(driver) {
      reveal?.(driver);
      element.scrollIntoView({ block: "center" });
      element.focus({ preventScroll: true });
    },
  };
}

/** @typedef {{controls: Child, body: Child, reveal?: (driver: Driver) => void}} PictureParts */

/**
 * @param {View} view
 * @param {import("./words.js").AxisWords} axis
 * @param {Driver[]} drivers
 * @param {AbortSignal} signal
 * @param {string} subject
 * @returns {PictureParts}
 */
function sawPicture(view, axis, drivers, signal, subject) {
  return {
    controls:
      view.plateau &&
      legend([
        ["line", `This ${subject}`],
        ["band", "Usual range"],
      ]),
    body: [
      el(
        "div",
        { class: "halves" },
        [0, 1].map((k) => sawFigure(view, axis, k, drivers, signal)),
      ),
      el(
        "p",
        { class: "caption" },
        `Saw functions. Accounts join from left to right, ${axis.down ? "highest" : "lowest"} first, `,
        "and the line counts the groups or loops so far. ",
        "It dips by those that end at a step and rises by those that begin, so a deep tooth means turnover.",
      ),
      sawTable(view, axis),
    ],
  };
}

/**
 * @param {View} view
 * @param {import("./words.js").AxisWords[]} axes
 * @param {Driver[]} drivers
 * @returns {PictureParts}
 */
function gridPicture(view, axes, drivers) {
  const earlier = axes.slice(0, -2);
  const planeSize = axes.slice(-2).reduce((size, axis) => size * axis.labels.length, 1);
  const body = el("div");
  let k = 0;

  const toggles = dimensionNames.map((name, dimension) =>
    button(
      [
        name,
        drivers.some((driver) => driver.dimension === dimension) &&
          el("i", { class: "mark named", title: "Has marked cells" }),
      ],
      () => {
        k = dimension;
        draw();
      },
    ),
  );
  // Each opens at its last step, which holds every account.
  const slicers = earlier.map((axis) =>
    el(
      "select",
      { onchange: draw },
      axis.labels.map((label, j) => el("option", { selected: j === axis.labels.length - 1 }, label)),
    ),
  );

  function draw() {
    toggles.forEach((toggle, dimension) => (toggle.ariaPressed = String(dimension === k)));
    const plane = planeOf(
      axes,
      slicers.reduce((slice, slicer) => slice * slicer.length + slicer.selectedIndex, 0),
      drivers,
    );
    /** @param {string} measure */
    const marked = (measure) => drivers.filter((driver) => driver.dimension === k && driver.measure === measure);
    const name = dimensionNames[k].toLowerCase();
    fill(
      body,
      el(
        "div",
        { class: "halves" },
        heatPair({
          title: `Tension of ${name}`,
          caption: tensionCaptions[k],
          plane,
          drivers: marked("tension"),
          observed: view.births[k].map((births, i) => births + view.deaths[k][i]),
          expected: view.expected_tension?.[k],
        }),
        heatPair({
          title: `Count of ${name} (MPGF)`,
          caption: mpgfCaptions[k],
          plane,
          drivers: marked("betti"),
          observed: view.betti[k],
          expected: view.expected_betti?.[k],
        }),
      ),
      plane.rows.length * plane.columns.length < planeSize &&
        el(
          "p",
          { class: "caption" },
          "This grid is too fine to draw whole, so evenly spaced thresholds stand for it. ",
          "The JSON download has every cell.",
        ),
    );
  }

  /** @param {Driver} driver */
  function reveal(driver) {
    k = driver.dimension;
    slicers.reduceRight(
      (slice, slicer) => {
        slicer.selectedIndex = slice % slicer.length;
        return Math.floor(slice / slicer.length);
      },
      Math.floor(driver.index / planeSize),
    );
    draw();
  }

  if (drivers.length > 0) reveal(drivers[0]);
  else draw();
  const controls = el(
    "div",
    { class: "row" },
    slicers.map((slicer, i) => el("label", { class: "row muted" }, earlier[i].name, slicer)),
    el("div", { class: "toggle", role: "group", "aria-label": "What to count" }, toggles),
  );
  return { controls, body, reveal };
}
