// The chart of knowledge over time.

const TREE_SERIES = [
  { key: "pseudonyms_all", style: "all", label: "pseudonyms" },
  { key: "pseudonyms", style: "announced", label: "from friends" },
  { key: "compromised", style: "compromised", label: "compromised" },
];

const LEARNED_SERIES = [
  { key: "compromised_links", style: "proved", label: "links" },
  { key: "people", style: "all", label: "pseudonyms" },
  { key: "named", style: "named", label: "named" },
];

function formatDuration(ms) {
  const [size, unit] = [[864e5, "days"], [36e5, "h"], [6e4, "min"], [1e3, "s"]].find(([size]) => ms >= 2 * size) ?? [1e3, "s"];
  return `${(ms / size).toFixed(ms < 10 * size ? 1 : 0)} ${unit}`;
}

// drawHistory runs on to the time `until`, and marks the time `chosen`, if there are such.
function drawHistory(svg, history, series, { until, chosen }) {
  const { width, height } = svg.getBoundingClientRect();
  const [left, right, top, bottom] = [1, width - 84, 16, height - 16];
  const times = history.map((moment) => Date.parse(moment.time));
  const start = times[0], span = Math.max(1000, 1.1 * (times.at(-1) - start), (until ?? start) - start);
  const most = Math.max(1, ...history.flatMap((moment) => series.map(({ key }) => moment.counts[key])));
  const x = (time) => left + ((right - left) * (time - start)) / span;
  const y = (count) => bottom - ((bottom - top) * count) / most;

  svg.replaceChildren(
    svgElement("path", { d: `M${left} ${top}H${right}M${left} ${bottom}H${right}` }),
    svgElement("text", { x: left, y: top - 4 }, formatNumber(most)),
    svgElement("text", { x: left, y: height - 2 }, new Date(start).toLocaleTimeString("en-GB")),
    svgElement("text", { x: right, y: height - 2, "text-anchor": "end" }, `+${formatDuration(span)}`));
  if (chosen) svg.append(svgElement("path", { class: "chosen", d: `M${Math.min(right, Math.max(left, x(chosen)))} ${top}V${bottom}` }));

  // Nodes inferred from friends alone get a line only where that is not all of them.
  const differs = history.some(({ counts }) => counts.pseudonyms < 0.95 * counts.pseudonyms_all);
  const last = history.at(-1).counts;
  const drawn = series.filter(({ key, style }) => (style === "announced" ? differs : style !== "named" || last[key] > 0));
  let labelY = -Infinity;
  for (const { key, style, label } of drawn.sort((a, b) => last[b.key] - last[a.key])) {
    const steps = history.map(({ counts }, i) => `H${x(times[i])}V${y(counts[key])}`).join("");
    labelY = Math.max(labelY + 11, y(last[key]) + 3);
    svg.append(
      svgElement("path", { class: style, d: `M${left} ${bottom}${steps}H${right}` }),
      svgElement("text", { x: right + 4, y: Math.min(labelY, height - 1) }, label));
  }
}
