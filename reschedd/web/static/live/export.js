// Saving the plan, a report or the whole plant as a file.

import { place } from "../core/address.js";
import { download } from "./api.js";
import { ask, field, menu } from "./dialog.js";

const FILES = [
  ["plan.xlsx", "The plan, as a workbook"],
  ["plan.csv", "The plan's operations, as CSV"],
  ["plan.html", "The chart, as a page that opens offline"],
  ["load.xlsx", "Load and bottlenecks, as a workbook"],
  ["review.xlsx", "Planned against actual, as a workbook"],
  ["events.jsonl", "The whole plant, as events"],
];

/** A report is saved as the reader has it on show: `asked` is what its view asked for. */
export function askToExport(plant, asked) {
  const shown = `${place().view}.xlsx`;
  ask({
    title: `Export from ${plant}`,
    intro: "The file holds the live plan, not a what-if.",
    fields: field("File", menu({ name: "file" }, FILES, shown)),
    action: "Save",
    writes: false,
    doing: "Writing…",
    submit: ({ file: { value } }, cancelled) =>
      download(`files/${value}`, { ...(value === shown && asked), plant }, `${plant}-${value}`, cancelled),
  });
}
