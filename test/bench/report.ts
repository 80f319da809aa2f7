const COLUMNS = ["Name", "Work", "xrce", "Compared with", "Its figure", "Ratio", "Target", "Met"];

/** The results as a Markdown table, laid out as Prettier would. */
export function table(results) {
  const body = results.flatMap((result) =>
    result.rows.map((row) => [`\`${result.name}\``, ...cellsOf(row, result)]),
  );
  const widths = COLUMNS.map((_, column) =>
    Math.max(...[COLUMNS, ...body].map((cells) => cells[column].length)),
  );
  return [COLUMNS, widths.map((width) => "-".repeat(width)), ...body]
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`)
    .join("\n");
}

/** What is left out for want of a tool, one line for each remedy. */
export function omissions(experiments) {
  const namesByRemark = new Map();
  for (const { name, needs = [], rival } of experiments) {
    const missing = [...needs, rival].find((tool) => tool && !tool.path);
    if (!missing) continue;
    const remark = `${missing === rival ? "Not compared" : "Left out"}; ${missing.remedy}`;
    namesByRemark.set(remark, [...(namesByRemark.get(remark) ?? []), `\`${name}\``]);
  }
  return [...namesByRemark].map(([remark, names]) => `- ${names.join(", ")}: ${remark}.`);
}

/** Whether a side lost or damaged a sample in any round, be it the warm-up. */
export function isFaulty({ warmUp, rounds }, side) {
  return faultsOf([warmUp, ...rounds], side).any;
}

function cellsOf(
  { work, unit, figure, side = "xrce", versus, baseline = figure, label = versus, target },
  result,
) {
  const { warmUp, rounds } = result;
  const cell = (values, of) => summary(values, unit) + remarkOn([warmUp, ...rounds], of, unit);
  const ours = rounds.map((round) => round[side][figure]);
  const theirs = warmUp[versus] && rounds.map((round) => round[versus][baseline]);
  // Taken within each round, a ratio is less disturbed by load that comes and goes.
  const ratios = theirs && ours.map((value, round) => value / theirs[round]);
  return [
    work,
    cell(ours, side),
    ...(theirs ? [label, cell(theirs, versus), summary(ratios, "")] : ["", "", ""]),
    ...(target ? verdict(target, unit, target.absolute ? ours : ratios, isFaulty(result, side)) : ["", ""]),
  ];
}

function verdict({ atLeast, atMost, absolute }, unit, values, faulty) {
  const bound = `${atLeast === undefined ? "≤" : "≥"} ${withUnit(atLeast ?? atMost, absolute ? unit : "×")}`;
  if (!values) return [bound, "unknown"];
  const within = atLeast === undefined ? median(values) <= atMost : median(values) >= atLeast;
  return [bound, within && !faulty ? "yes" : "**no**"];
}

/** The samples that one side's subscribers counted, over all these rounds. */
function faultsOf(rounds, side) {
  const [received, lost, damaged] = ["received", "lost", "damaged"].map((count) =>
    rounds.reduce((sum, round) => sum + (round[side][count] ?? 0), 0),
  );
  return { total: received + lost + damaged, lost, damaged, any: lost + damaged > 0 };
}

function remarkOn(rounds, side, unit) {
  const { total, lost, damaged, any } = faultsOf(rounds, side);
  const share = (count) => `${rounded((100 * count) / total, 2)}%`;
  if (any) return `, ${share(lost)} lost, ${share(damaged)} damaged or out of order`;
  return unit.endsWith("/s") ? ", none lost" : "";
}

/** The median, then the lowest and the highest. */
function summary(values, unit) {
  return `${withUnit(median(values), unit)} (${rounded(Math.min(...values))}–${rounded(Math.max(...values))})`;
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function withUnit(value, unit) {
  return rounded(value) + unit.replace(/^\p{L}/u, " $&");
}

function rounded(value, maximumSignificantDigits = 3) {
  return value.toLocaleString("en-US", { maximumSignificantDigits });
}
