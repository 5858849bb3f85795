// Prints a suite's results as a Markdown table.

function format(value) {
  if (value === undefined || Number.isNaN(value)) return "-";
  return value >= 100 ? value.toFixed(0) : value.toPrecision(3);
}

function summarize(workload, samples = []) {
  const values = samples.map((sample) => sample.value).sort((left, right) => left - right);
  const peaks = samples.flatMap((sample) => sample.peakMegabytes ?? []);
  return {
    value: values[workload.median ? values.length >> 1 : 0],
    range: workload.median && values.length > 1 ? ` (${format(values[0])} to ${format(values.at(-1))})` : "",
    peak: peaks.length > 0 ? Math.max(...peaks) : undefined,
  };
}

function table(header, rows) {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => (row[column] ?? "").length)));
  const line = (row) => `| ${widths.map((width, column) => (row[column] ?? "").padEnd(width)).join(" | ")} |`;
  return [header, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}

/** `samples[workload][emulator]` lists what each run measured. */
export function report(suite, samples) {
  const ratios = [];
  const rows = Object.entries(samples).map(([name, byEmulator]) => {
    const workload = suite.workloads[name];
    const [ours, theirs] = [byEmulator.gr8, byEmulator.qemu].map((runs) => summarize(workload, runs));
    ratios.push(theirs.value / ours.value);
    const figures = [ours, theirs].map(({ value, range }) => format(value) + range);
    return [name, workload.unit, ...figures, ...[ratios.at(-1), ours.peak, theirs.peak].map(format)];
  });
  if (suite.mean) {
    const product = ratios.reduce((left, right) => left * right);
    rows.push(["geometric mean", "", "", "", format(product ** (1 / ratios.length))]);
  }
  const header = ["Workload", "Unit", "gr8", "QEMU", "QEMU/gr8", "gr8 peak MB", "QEMU peak MB"];
  return `${suite.title}\n\n${table(header, rows)}\n`;
}
