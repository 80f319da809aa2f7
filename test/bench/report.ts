const COLUMNS = ["Work", "xrce agent", "Compared with", "Its figure", "Ratio"];

/** The results as a Markdown table, laid out as Prettier would. */
export function table(results) {
  const body = results.flatMap(({ rows, rounds }) => rows.map((row) => cellsOf(row, rounds)));
  const widths = COLUMNS.map((_, column) =>
    Math.max(...[COLUMNS, ...body].map((cells) => cells[column].length)),
  );
  return [COLUMNS, widths.map((width) => "-".repeat(width)), ...body]
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`)
    .join("\n");
}

/** The samples that one side's subscribers counted, over all these rounds. */
export function faultsOf(rounds, side) {
  const [received, lost, damaged] = ["received", "lost", "damaged"].map((count) =>
    rounds.reduce((sum, round) => sum + (round[side][count] ?? 0), 0),
  );
  return { total: received + lost, lost, damaged, any: lost + damaged > 0 };
}

function cellsOf({ work, unit, figure, versus, baseline }, rounds) {
  const valuesOf = (side, name) => rounds.map((round) => round[side][name]);
  const ours = valuesOf("xrce", figure);
  const cells = [work, summary(ours, unit) + remarkOn(rounds, "xrce")];
  if (!rounds[0][versus]) return [...cells, "", "", ""];
  const theirs = valuesOf(versus, baseline ?? figure);
  // Taken within each round, a ratio is less disturbed by load that comes and goes.
  const ratios = ours.map((value, round) => value / theirs[round]);
  return [
    ...cells,
    baseline ?? versus,
    summary(theirs, unit) + remarkOn(rounds, versus),
    summary(ratios, ""),
  ];
}

function remarkOn(rounds, side) {
  const { total, lost, damaged, any } = faultsOf(rounds, side);
  if (total === 0) return "";
  const share = (count) => `${rounded((100 * count) / total, 2)}%`;
  return any ? `, ${share(lost)} lost, ${share(damaged)} damaged or out of order` : ", none lost";
}

/** The median, then the lowest and the highest. */
function summary(values, unit) {
  const sorted = values.toSorted((a, b) => a - b);
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  const suffix = unit.replace(/^[^/]/, " $&");
  return `${rounded(median)}${suffix} (${rounded(sorted[0])}–${rounded(sorted.at(-1))})`;
}

function rounded(value, maximumSignificantDigits = 3) {
  return value.toLocaleString("en-US", { maximumSignificantDigits });
}
