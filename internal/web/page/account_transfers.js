// An account's transfers, a page at a time from the latest back.
import { button, el, fill } from "./dom.js";
import { downloadButton } from "./export.js";
import { counted, visible, whole } from "./format.js";
import { noteNames } from "./names.js";
import { titledCard } from "./parts.js";
import { graphPath, request } from "./request.js";
import { shownText, transferTable, transfersCSV } from "./transfers.js";

/**
 * @param {Store} store
 * @param {AccountLookup} lookup
 */
export function accountTransfers(store, lookup) {
  const { graph, account, transfers, total } = lookup;
  if (transfers.length === 0 && !lookup.notice) return null;
  const ofAccount = `account=${encodeURIComponent(account)}`;
  const body = el("div", { class: "card-body" });
  /** @type {TransferList[]} */
  const pages = [lookup];

  /**
   * Only a server's lists have a next page.
   * @param {number} place
   */
  async function turnTo(place) {
    try {
      const after = encodeURIComponent(pages[place - 1]?.next ?? "");
      pages[place] ??= await request(`${graphPath(graph)}/transfers?${ofAccount}&backward=true&after=${after}`);
      noteNames(graph, pages[place].names);
      draw(place);
    } catch (error) {
      draw(place - 1, `The earlier transfers could not be loaded. ${/** @type {Error} */ (error).message}`);
    }
  }

  /**
   * @param {number} place
   * @param {string} [notice]
   */
  function draw(place, notice = pages[place].notice) {
    const page = pages[place];
    const skipped = pages.slice(0, place).reduce((sum, later) => sum + later.transfers.length, 0);
    const position =
      place === 0
        ? shownText(page, "latest")
        : `${whole(skipped + 1)} to ${whole(skipped + page.transfers.length)} of ${counted(total, "transfer")}.`;
    fill(
      body,
      notice && el("p", { class: "notice" }, visible(notice)),
      page.transfers.length > 0 && [
        transferTable(graph, page.transfers.toReversed(), account),
        el(
          "div",
          { class: "row" },
          el("p", { class: "caption" }, `${position} Newest first.`),
          place > 0 && button("Later", () => turnTo(place - 1)),
          page.next && button("Earlier", () => turnTo(place + 1)),
        ),
      ],
    );
  }

  draw(0);
  const href = `api/${graphPath(graph)}/transfers.csv?${ofAccount}`;
  const download = store.live
    ? el("a", { class: "button", download: true, href }, `Download all ${whole(total)}`)
    : downloadButton("Transfers CSV", `${graph}-account-transfers.csv`, () => transfersCSV(transfers, graph));
  return titledCard({ id: "transfers", title: "Transfers", tools: transfers.length > 0 && download }, body);
}
