// The charts that follow the reader's choice. Each view gives a chart for a Choice, or null if it has nothing to show.

const PALETTE = ["#2b6cb0", "#dd7a1f", "#2f9470", "#805ad5", "#c9a227", "#d05a8c", "#2aa5b8", "#7b5e48"];
const [BLUE, ORANGE, GREEN] = PALETTE;
const [RED, GREY] = ["#c53030", "#a0aec0"];
const FULL = 1 - 1e-6;
const MOST_BARS = 20;
const PERIODS = data.plan.periods;

// Plotly reads markup in text.
function label(name) {
  return String(name).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function namedAxis(names) {
  const spare = Math.max(0, 4 - names.length) / 2; // keeps a lone bar from filling the chart
  const longest = innerWidth < 600 ? 18 : 40;
  return {
    tickvals: names.map((_, at) => at),
    ticktext: names.map((name) => label(name.length > longest ? `${name.slice(0, longest - 1)}…` : name)),
    range: [names.length - 0.5 + spare, -0.5 - spare],
    showgrid: false,
  };
}

function periodAxis() {
  return { type: "category", categoryarray: PERIODS.map(label), range: [-0.5, PERIODS.length - 0.5], showgrid: false };
}

function heightFor(rows) {
  return Math.max(300, 70 + 22 * rows);
}

function shownOf(shown, total, which) {
  return shown < total ? `The ${shown} ${which} of ${amount(total)}.` : "";
}

function bars(names, values, texts, colours) {
  const trace = { type: "bar", orientation: "h", x: values, text: texts, width: 0.7, textangle: 0, hoverinfo: "skip" };
  const traces = [{ ...trace, marker: { color: colours }, cliponaxis: false }];
  return { traces, layout: { yaxis: namedAxis(names) }, height: heightFor(names.length) };
}

// A bar for each period, made up of `series`: each a name, its rows and a colour. The chosen period stands out.
function stacked(choice, series, value) {
  const opacity = PERIODS.map((period) => (choice.period === null || period === choice.period ? 1 : 0.3));
  const traces = series.map(([name, rows, color]) => {
    const totals = choice.sums(rows, (row) => row.period, value);
    const y = PERIODS.map((period) => totals.get(period) ?? 0);
    return {
      type: "bar",
      name: label(name),
      x: PERIODS.map(label),
      y,
      marker: { color, opacity },
      yhoverformat: ",.2~f",
    };
  });
  return { traces, layout: { barmode: "relative", xaxis: periodAxis(), showlegend: true }, height: 320 };
}

// The rows by a key: the largest series, and one for all the others.
function seriesBy(choice, rows, key, value) {
  const names = largestFirst(choice.sums(rows, key, value)).map(([name]) => name);
  const named = names.slice(0, PALETTE.length);
  const series = named.map((name, at) => [name, rows.filter((row) => key(row) === name), PALETTE[at]]);
  const others = [`${amount(names.length - named.length)} more`, rows.filter((row) => !named.includes(key(row))), GREY];
  return others[1].length ? [...series, others] : series;
}

function overTime(choice, table) {
  return PERIODS.length > 1
    ? choice
        .with({ period: null })
        .rows(table)
        .filter((row) => row.period != null)
    : [];
}

// Costs are not split by product, nor those of a period by future.
function scopeOfCosts(choice, isByPeriod = true) {
  const isMean = isByPeriod && choice.future !== null;
  return (choice.product === null ? "" : ", for all products") + (isMean ? ", as the mean of all futures" : "");
}

function costs(choice) {
  const isByPeriod = choice.period !== null && rowsOf("costs_by_period").length > 0;
  let totals = new Map(data.plan.costs);
  if (isByPeriod) {
    totals = choice.sums(
      choice.rows("costs_by_period"),
      (row) => row.kind,
      (row) => row.paid,
    );
  } else if (choice.future !== null) {
    totals = new Map(data.plan.futures.find(({ future }) => future === choice.future).costs);
  }
  const paid = largestFirst(totals);
  if (!paid.length) return null;
  const scope = isByPeriod ? `paid in ${choice.period}` : "in all";
  return {
    ...bars(
      paid.map(([kind]) => kind),
      paid.map(([, cost]) => cost),
      paid.map(([, cost]) => money(cost)),
      BLUE,
    ),
    note: `${money(sum(totals.values()))} ${scope}${scopeOfCosts(choice, isByPeriod)}.`,
  };
}

function costsOverTime(choice) {
  const [rows, paid] = [overTime(choice, "costs_by_period"), (row) => row.paid];
  const apart = rowsOf("costs_by_period")
    .filter((row) => row.period === null)
    .map((row) => row.kind);
  const note = `As paid${scopeOfCosts(choice)}.${apart.length ? ` Not in any period: ${apart.join(", ")}.` : ""}`;
  return rows.length
    ? {
        ...stacked(
          choice,
          seriesBy(choice, rows, (row) => row.kind, paid),
          paid,
        ),
        note,
      }
    : null;
}

function capacity(choice) {
  let rows = choice.rows("loads").filter((row) => row.capacity);
  if (choice.product !== null) {
    const flows = choice.rows("flows");
    const busy = new Set([
      ...flows.map(assetName),
      ...flows.map((row) => row.origin),
      ...choice.rows("made").map(assetName),
    ]);
    rows = rows.filter((row) => busy.has(assetName(row)));
  }
  if (!rows.length) return null;
  const name = (row) => (row.product ? `${assetName(row)} (${row.product})` : assetName(row));
  const used = (row) => (row.load + (row.setups ?? 0)) / row.capacity;
  const ranked = largestFirst(choice.sums(rows, name, used));
  const [names, shares] = [0, 1].map((part) => ranked.slice(0, MOST_BARS).map((pair) => pair[part]));
  const note = `Load and set-ups as a share of capacity; orange is full. ${shownOf(names.length, ranked.length, "fullest")}`;
  if (PERIODS.length < 2 || choice.period !== null || rows[0].period === null) {
    const chart = bars(
      names,
      shares,
      shares.map(PERCENT.format),
      shares.map((share) => (share >= FULL ? ORANGE : BLUE)),
    );
    chart.layout.xaxis = { tickformat: ".0%", range: [0, Math.max(1, ...shares)] };
    return { ...chart, note };
  }
  const cells = choice.sums(rows, (row) => `${name(row)}\n${row.period}`, used);
  const z = names.map((one) => PERIODS.map((period) => cells.get(`${one}\n${period}`) ?? 0));
  const isRoomy = PERIODS.length <= (innerWidth < 600 ? 5 : 10);
  const trace = {
    type: "heatmap",
    x: PERIODS.map(label),
    z,
    zmin: 0,
    zmax: 1,
    xgap: PERIODS.length <= 30 ? 2 : 0,
    ygap: 2,
    colorscale: [
      [0, "#eef4fb"],
      [FULL - 1e-6, BLUE],
      [FULL, ORANGE],
      [1, ORANGE],
    ],
    showscale: !isRoomy,
    colorbar: { tickformat: ".0%", thickness: 10, outlinewidth: 0 },
    // Only what is full reads 100%.
    text: z.map((line) => line.map((share) => `${Math.min(Math.round(100 * share), share >= FULL ? Infinity : 99)}%`)),
    texttemplate: isRoomy ? "%{text}" : "",
    hoverinfo: "text",
    hovertext: z.map((line, at) =>
      line.map((share, t) => label(`${names[at]}, ${PERIODS[t]}: ${PERCENT.format(share)}`)),
    ),
  };
  return {
    traces: [trace],
    layout: { xaxis: periodAxis(), yaxis: namedAxis(names) },
    note,
    height: heightFor(names.length),
  };
}

function amountsOverTime(table, isWanted = () => true) {
  return (choice) => {
    const rows = overTime(choice, table).filter(isWanted);
    const key = new Set(rows.map((row) => row.product)).size > 1 ? "product" : "site";
    return rows.length
      ? {
          ...stacked(
            choice,
            seriesBy(choice, rows, (row) => row[key]),
          ),
          note: `Units, by ${key}.`,
        }
      : null;
  };
}

function service(choice) {
  const series = [
    ["delivered", overTime(choice, "deliveries"), BLUE],
    ["missed", overTime(choice, "missed"), RED],
  ];
  const filled = series.filter(([, rows]) => rows.length);
  return filled.length ? { ...stacked(choice, filled), note: "Units." } : null;
}

function stockByAge(choice) {
  const stock = overTime(choice, "ages").filter((row) => row.of === "stock");
  const expired = overTime(choice, "expired");
  if (!stock.length && !expired.length) return null;
  const shades = ["#dd7a1f", "#ecc15c", "#b5d3a0", "#6fb98f", "#2f9470"];
  const band = (row) => Math.min(Math.max(row.left ?? Infinity, 1), shades.length);
  const series = shades.map((colour, at) => [
    `${at + 1}${at + 1 === shades.length ? " or more" : ""} left`,
    stock.filter((row) => band(row) === at + 1),
    colour,
  ]);
  const filled = [["expired", expired, RED], ...series].filter(([, rows]) => rows.length);
  return {
    ...stacked(choice, filled),
    note: "Units at each period's end, by the periods of life that they have left.",
  };
}

// The runs of one line: what it is set up for, from when to when. Those of one period share it equally.
function runsOf(changeovers) {
  const runs = [{ family: changeovers[0].from, start: 0 }];
  for (const [at, period] of PERIODS.entries()) {
    const steps = changeovers.filter((row) => row.period === period);
    steps.forEach((row, step) =>
      runs.push({ family: row.to, start: at + (step + 1) / (steps.length + 1), changeover: row }),
    );
  }
  return runs.map((run, at) => ({ ...run, end: runs[at + 1]?.start ?? PERIODS.length }));
}

function sequences(choice) {
  const future = choice.future ?? data.plan.futures[0]?.future ?? null; // sequences have no mean
  const rows = choice.with({ period: null, future }).rows("changeovers");
  const makers = new Set(
    choice
      .with({ period: null, future })
      .rows("made")
      .map((row) => row.site),
  );
  const all = [...new Set(rows.map((row) => row.site))].filter((site) => choice.product === null || makers.has(site));
  if (!all.length || !PERIODS.length) return null;
  const lines = all.sort(collator.compare).slice(0, 2 * MOST_BARS);
  const runs = lines.flatMap((site, y) =>
    runsOf(rows.filter((row) => row.site === site)).map((run) => ({ ...run, site, y })),
  );
  const families = [...new Set(runs.map((run) => run.family))].sort(collator.compare);
  const story = ({ site, family, changeover: row }) =>
    row
      ? `${site}, ${row.period}: ${row.from} → ${row.to}, set-up ${amount(row.setup)}, cost ${money(row.cost)}`
      : `${site} starts with ${family}`;
  const traces = families.map((family, at) => {
    const own = runs.filter((run) => run.family === family);
    const color = PALETTE[at] ?? `hsl(${(at * 137) % 360}, 40%, 55%)`;
    return {
      type: "bar",
      orientation: "h",
      name: label(family),
      width: 0.75,
      marker: { color, line: { color: "#fff", width: 1 } },
      y: own.map((run) => run.y),
      base: own.map((run) => run.start),
      x: own.map((run) => run.end - run.start),
      text: own.map(() => label(family)),
      textposition: "inside",
      insidetextanchor: "middle",
      textangle: 0,
      hovertext: own.map((run) => label(story(run))),
      hoverinfo: "text",
    };
  });
  const chosen = PERIODS.indexOf(choice.period);
  const every = chosen >= 0 ? 1 : Math.ceil(PERIODS.length / (innerWidth < 600 ? 6 : 26));
  const ticked = [...PERIODS.keys()].filter((at) => at % every === 0);
  const xaxis = {
    tickvals: ticked.map((at) => at + 0.5),
    ticktext: ticked.map((at) => label(PERIODS[at])),
    showgrid: false,
    minor: { tickvals: [...PERIODS.keys()], showgrid: true, gridcolor: "#8793a5" },
    range: chosen >= 0 ? [chosen, chosen + 1] : [0, PERIODS.length],
  };
  const layout = {
    barmode: "overlay",
    showlegend: true,
    xaxis,
    yaxis: namedAxis(lines),
    uniformtext: { mode: "hide", minsize: 10 },
  };
  const which = choice.future === null && future !== null ? " In the first future." : "";
  const note = `The order of the families; widths are not hours.${which} ${shownOf(lines.length, all.length, "first")}`;
  return { traces, layout, note, height: Math.max(240, 90 + 32 * lines.length) };
}

const SUPPLIERS = new Set(
  rowsOf("opened")
    .filter((row) => row.kind === "supplier")
    .map((row) => row.site),
);

const VIEWS = [
  { title: "Costs", chart: costs },
  { title: "Costs over time", chart: costsOverTime },
  { title: "Use of capacity", chart: capacity },
  { title: "Production over time", chart: amountsOverTime("made", (row) => !SUPPLIERS.has(row.site)) },
  { title: "Supply over time", chart: amountsOverTime("made", (row) => SUPPLIERS.has(row.site)) },
  { title: "Stock over time", chart: amountsOverTime("stock") },
  { title: "Stock by age", chart: stockByAge },
  { title: "Deliveries over time", chart: service },
  { title: "Each line's sequence", chart: sequences, isWide: true },
];
