// What every page has: its data, the way to draw a chart, and the tables.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);

// Text only ever enters the page through textContent, so a name is never markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const USUAL = new Intl.NumberFormat("en", { maximumFractionDigits: 4 });
const LARGE = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const CENTS = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const PERCENT = new Intl.NumberFormat("en", { style: "percent", maximumFractionDigits: 1 });
const collator = new Intl.Collator("en", { numeric: true });

function amount(value) {
  if (value !== 0 && Math.abs(value) < 1e-3) return value.toPrecision(4);
  return (Math.abs(value) < 100 ? USUAL : LARGE).format(value);
}

function money(value) {
  return value !== 0 && Math.abs(value) < 0.01 ? amount(value) : CENTS.format(value);
}

const AXIS = {
  gridcolor: "#edf1f6",
  zeroline: false,
  automargin: true,
  ticks: "",
  ticklabelstandoff: 6,
  title: { standoff: 14, font: { size: 12 } },
};
const TEMPLATE = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1a2433" },
    margin: { l: 10, r: 16, t: 14, b: 10 },
    xaxis: AXIS,
    yaxis: AXIS,
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 },
  },
};
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

async function plot(place, { traces, layout }) {
  await Plotly.react(place, traces, { template: TEMPLATE, ...layout }, CONFIG);
  await new Promise((resume) => setTimeout(resume)); // so that the page answers while the rest are drawn
}

async function drawFixedCharts() {
  const places = document.querySelectorAll(".fixed .chart");
  for (const [index, chart] of data.charts.entries()) await plot(places[index], chart);
}

const PAGE_ROWS = 25;

function compare(a, b) {
  if (typeof a === "number" && typeof b === "number") return a - b;
  return collator.compare(String(a), String(b));
}

function cellText(value, format) {
  if (value === null) return "";
  return format && typeof value === "number" ? format(value) : String(value);
}

// Only one page of rows is in the document at a time, however long the table.
class Tables {
  constructor(root) {
    this.find = (selector) => root.querySelector(selector);
    this.chosen = {};
    this.tabs = data.sheets.map((sheet, index) =>
      element("button", {
        textContent: `${sheet.name.replaceAll("_", " ")} (${USUAL.format(sheet.rows.length)})`,
        onclick: () => this.open(index),
      }),
    );
    this.find("nav").append(...this.tabs);
    this.find("input").oninput = () => this.filter();
    this.find("#previous").onclick = () => this.showFrom(this.first - PAGE_ROWS);
    this.find("#next").onclick = () => this.showFrom(this.first + PAGE_ROWS);
    root.hidden = !data.sheets.length;
    if (data.sheets.length) this.open(0);
  }

  open(index) {
    const { columns, rows, labels, money: moneys } = data.sheets[index];
    this.tabs.forEach((tab, other) => tab.setAttribute("aria-pressed", other === index));
    this.rows = rows;
    this.columns = columns
      .map((name, at) => {
        const isFigure = !labels.includes(name) && rows.some((row) => typeof row[at] === "number");
        return { name, at, format: isFigure && (moneys.includes(name) ? money : amount) };
      })
      .filter(({ at }) => rows.some((row) => row[at] !== null && row[at] !== ""));
    this.find("thead").replaceChildren(element("tr", {}, ...this.columns.map((column) => this.heading(column))));
    this.filter();
  }

  // Keeps the rows of the chosen period, product and future, and those that belong to none.
  follow(chosen) {
    this.chosen = chosen;
    if (this.rows) this.filter();
  }

  heading(column) {
    const heading = element("th", { className: column.format ? "number" : "" });
    heading.append(element("button", { textContent: column.name, onclick: () => this.sort(column, heading) }));
    return heading;
  }

  sort({ at }, heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    this.rows = [...this.rows].sort((a, b) => (a[at] === null) - (b[at] === null) || sign * compare(a[at], b[at]));
    this.filter();
  }

  filter() {
    const words = this.find("input").value.toLowerCase().split(/\s+/).filter(Boolean);
    const narrowed = this.columns.filter(({ name }) => Object.hasOwn(this.chosen, name) && this.chosen[name] !== null);
    const isChosen = (row) => narrowed.every(({ name, at }) => row[at] === null || row[at] === this.chosen[name]);
    const hasWords = (row) => {
      const text = row.join("\n").toLowerCase();
      return words.every((word) => text.includes(word));
    };
    this.matching = this.rows.filter((row) => isChosen(row) && (!words.length || hasWords(row)));
    this.showFrom(0);
  }

  showFrom(first) {
    const shown = this.matching.slice(first, first + PAGE_ROWS);
    const cell = (row, { at, format }) =>
      element("td", { textContent: cellText(row[at], format), className: format ? "number" : "" });
    this.first = first;
    this.find("tbody").replaceChildren(
      ...shown.map((row) => element("tr", {}, ...this.columns.map((column) => cell(row, column)))),
    );
    const [from, to, total] = [first + 1, first + shown.length, this.matching.length].map(USUAL.format);
    this.find("output").textContent = shown.length ? `Rows ${from} to ${to} of ${total}` : "No row matches";
    this.find("#previous").disabled = first === 0;
    this.find("#next").disabled = first + PAGE_ROWS >= this.matching.length;
  }
}

const tables = new Tables(document.getElementById("tables"));
let chartsDrawn = Promise.resolve();
// This waits for the rest of the script, so that the charts of a plan, which stand higher, are drawn first.
queueMicrotask(() => (chartsDrawn = chartsDrawn.then(drawFixedCharts)));
