// Why a case was raised. Each reason opens on the transfers that it rests on.

import { el } from "./dom.js";
import { counted, visible } from "./format.js";
import { titledCard } from "./parts.js";
import { transferTable } from "./transfers.js";

/** @param {Case} found Returns nothing for a case that was stored without reasons. */
export function reasonsCard({ graph, reasons = [], reason_transfers, transfers }) {
  const items = reasons.map((reason, i) => {
    const grounds = (reason_transfers?.[i] ?? []).flatMap((place) => transfers?.[place] ?? []);
    return el(
      "li",
      {},
      el("p", {}, visible(reason)),
      grounds.length > 0 &&
        el(
          "details",
          {},
          el("summary", { class: "caption" }, `Rests on ${counted(grounds.length, "transfer")}`),
          transferTable(graph, grounds),
        ),
    );
  });
  return (
    items.length > 0 &&
    titledCard(
      { id: "reasons", title: "Why it was raised" },
      el("div", { class: "card-body" }, el("ol", { class: "reasons" }, items)),
    )
  );
}
