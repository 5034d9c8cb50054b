// Ties the page together: the choices at the top, the map, the panel of a site, and the charts that follow.
// On a page that compares two plans, each row has a `plan`: "before" or "after".

const LANE_COLOUR = "#56708f";
const MOST_PARTS = 6;

function selector(name, options, onChange) {
  const select = element("select", { name }, ...options.map(([text]) => element("option", { textContent: text })));
  select.onchange = () => onChange(options[select.selectedIndex][1]);
  return element("label", {}, name[0].toUpperCase() + name.slice(1), select);
}

// The sums by key in each plan on the page, as [key, [before, after]] or [key, [sum]], the largest first.
function figures(choice, rows, key, value) {
  const plans = data.plan.compared ? ["before", "after"] : [undefined];
  const sums = plans.map((plan) =>
    choice.sums(
      rows.filter((row) => row.plan === plan),
      key,
      value,
    ),
  );
  return largestFirst(choice.sums(rows, key, value)).map(([name]) => [name, sums.map((one) => one.get(name) ?? 0)]);
}

function lanesToDraw(choice, shown) {
  const lanes = figures(choice, choice.rows("flows"), (row) => JSON.stringify([row.origin, row.destination]));
  const drawn = lanes.map(([key, volumes]) => {
    const [origin, destination] = JSON.parse(key);
    const [before, after] = [volumes[0], volumes.at(-1)];
    const text = `${origin} → ${destination}: ${volumes.map(amount).join(" → ")}`;
    const lane = { origin, destination, text, colour: LANE_COLOUR };
    if (shown !== "changes") return { ...lane, volume: shown === "before" ? before : after };
    if (Math.abs(after - before) <= 1e-9 * after) return { ...lane, volume: after, colour: GREY, isFaint: true };
    return { ...lane, volume: Math.abs(after - before), colour: after > before ? BLUE : ORANGE };
  });
  return drawn.filter((lane) => lane.volume > 0);
}

// One part of a site's panel: its total, and the largest items of that.
function breakdown(title, items, format = amount) {
  if (!items.length) return [];
  const total = (some) => items[0][1].map((_, plan) => sum(some.map(([, values]) => values[plan])));
  const line = (tag, name, values) =>
    element(
      "tr",
      {},
      element(tag, { textContent: name }),
      ...values.map((value) => element(tag, { textContent: format(value), className: "number" })),
    );
  const named = items.filter(([name]) => name != null);
  const rest = named.length > MOST_PARTS + 1 ? named.splice(MOST_PARTS) : [];
  if (rest.length) named.push([`${amount(rest.length)} more`, total(rest)]);
  return [
    element("tbody", {}, line("th", title, total(items)), ...named.map(([name, values]) => line("td", name, values))),
  ];
}

function costsAt(choice, site) {
  const ofAll = choice.with({ product: null });
  const loads = ofAll.rows("loads");
  const as = (kind) => (row) => ({ ...row, kind });
  const own = { supplier: "supply", pc: "processing", warehouse: "handling" }[site.kind];
  const rows = [
    ...loads.filter((row) => row.site === site.name).map(as(own)),
    ...ofAll
      .rows("changeovers")
      .filter((row) => row.site === site.name)
      .map(as("changeover")),
    ...ofAll.rows("site_costs").filter((row) => row.site === site.name),
    ...loads.filter((row) => row.destination === site.name).map(as("transport in")),
    ...loads.filter((row) => row.origin === site.name).map(as("transport out")),
  ];
  return figures(
    choice,
    rows.filter((row) => row.cost),
    (row) => row.kind,
    (row) => row.cost,
  );
}

function sitePanel(choice, site) {
  const by = (table, place, key, value) =>
    figures(
      choice,
      choice.rows(table).filter((row) => row[place] === site.name),
      (row) => row[key],
      value,
    );
  const periods = choice.period === null ? Math.max(PERIODS.length, 1) : 1;
  const knowsAllCosts = data.plan.facts.some(({ name }) => name === "site_costs"); // a saved plan has only its loads'
  const parts = [
    ...breakdown("Receives", by("flows", "destination", "origin")),
    ...breakdown(site.kind === "supplier" ? "Supplies" : "Makes", by("made", "site", "product")),
    ...breakdown(
      periods > 1 ? "Holds, on average" : "Holds",
      by("stock", "site", "product", (row) => row.quantity / periods),
    ),
    ...breakdown("Ships", by("flows", "origin", "destination")),
    ...breakdown("Expires", by("expired", "site", "product")),
    ...breakdown("Misses", by("missed", "customer", "product")),
    ...breakdown(
      `${knowsAllCosts ? "Costs" : "Costs of loads"}${choice.product === null ? "" : ", all products"}`,
      costsAt(choice, site),
      money,
    ),
  ];
  const headings = ["", "before", "after"].map((text) => element("td", { textContent: text, className: "number" }));
  const head = data.plan.compared ? [element("thead", {}, element("tr", {}, ...headings))] : [];
  return [
    element("h2", { textContent: site.name }),
    element("p", { textContent: [site.kind, choice.describe()].filter(Boolean).join(" · ") }),
    parts.length ? element("table", {}, ...head, ...parts) : element("p", { textContent: "Nothing happens here." }),
  ];
}

class Explorer {
  constructor() {
    this.choice = new Choice();
    this.shown = data.plan.compared ? "changes" : "after";
    this.site = null;
    this.addSelectors(document.getElementById("choices"));
    if (data.plan.network) this.addMap(document.getElementById("network"));
    const views = data.plan.compared ? [] : VIEWS.filter((view) => view.chart(this.choice));
    this.views = views.map((view) => ({ ...view, figure: this.figureFor(view) }));
    document.getElementById("views").replaceWith(...this.views.map(({ figure }) => figure));
    this.choose({});
  }

  addSelectors(bar) {
    const { periods, products, futures } = data.plan;
    const plain = (values) => values.map((value) => [String(value), value]);
    const lists = {
      period: [["All", null], ...plain(periods)],
      product: [["All", null], ...plain(products.sort(collator.compare))],
      future: [
        ["Mean of all", null],
        ...futures.map((one) => [`${one.name} (${PERCENT.format(one.probability)})`, one.future]),
      ],
    };
    for (const [name, options] of Object.entries(lists)) {
      if (options.length > 2) bar.append(selector(name, options, (value) => this.choose({ [name]: value })));
    }
    if (data.plan.compared && data.plan.network) {
      bar.append(selector("map", plain(["changes", "before", "after"]), (shown) => this.showOnMap(shown)));
    }
    bar.hidden = !bar.children.length;
  }

  addMap(figure) {
    figure.hidden = false;
    figure.querySelector("figcaption p").textContent =
      `Wider lanes carry more. Click a site for its figures. ${data.plan.network.note}`;
    this.map = new NetworkMap(figure.querySelector(".map"), data.plan.network, (name) => this.pick(name));
    this.panel = figure.querySelector("aside");
    this.legend = figure.querySelector(".legend");
    const search = figure.querySelector("input");
    figure.querySelector("datalist").append(...[...this.map.sites.keys()].map((value) => element("option", { value })));
    search.oninput = () => this.pick(this.map.sites.has(search.value) ? search.value : null);
  }

  figureFor({ title, isWide }) {
    const caption = element("figcaption", {}, element("h2", { textContent: title }), element("p", {}));
    return element("figure", { className: isWide ? "wide" : "half" }, caption, element("div", { className: "chart" }));
  }

  choose(changes) {
    this.choice = this.choice.with(changes);
    tables.follow({ ...this.choice });
    if (this.map) this.showOnMap(this.shown);
    chartsDrawn = chartsDrawn.then(() => this.drawViews(this.choice));
  }

  showOnMap(shown) {
    this.shown = shown;
    const switched = shown === "changes" ? rowsOf("switched") : [];
    this.map.show(
      lanesToDraw(this.choice, shown),
      new Map(switched.map((row) => [row.site, row.isOpen ? BLUE : ORANGE])),
    );
    const sites = [...this.map.sites.values()];
    const keys = Object.entries({ supplier: "▲", pc: "■", warehouse: "◆", customer: "●" })
      .filter(([kind]) => sites.some((site) => site.kind === kind))
      .map(([kind, sign]) => [sign, SITE_STYLES[kind].colour, kind]);
    if (sites.some((site) => !site.volume)) keys.push(["●", IDLE, "not used"]);
    if (shown === "changes") keys.push(["━", BLUE, "more"], ["━", ORANGE, "less"], ["━", GREY, "the same"]);
    if (switched.length) keys.push(["◯", BLUE, "opened"], ["◯", ORANGE, "closed"]);
    const key = ([sign, colour, text]) =>
      element("span", {}, element("span", { textContent: sign, style: `color: ${colour}` }), ` ${text}`);
    this.legend.replaceChildren(...keys.map(key));
    this.pick(this.site);
  }

  pick(name) {
    this.site = name;
    this.panel.hidden = name === null;
    if (name !== null) {
      const close = element("button", { textContent: "×", ariaLabel: "Close", onclick: () => this.pick(null) });
      this.panel.replaceChildren(close, ...sitePanel(this.choice, this.map.sites.get(name)));
    }
    this.map.pick(name);
  }

  async drawViews(choice) {
    for (const { chart: chartFor, figure } of this.views) {
      if (choice !== this.choice) return; // a later choice is waiting
      const nothing = {
        traces: [],
        layout: { xaxis: { visible: false }, yaxis: { visible: false } },
        note: "Nothing for this choice.",
      };
      const chart = chartFor(choice) ?? nothing;
      const place = figure.querySelector(".chart");
      figure.querySelector("p").textContent = chart.note;
      if (chart.height) place.style.height = `${chart.height}px`;
      await plot(place, { ...chart, layout: { ...chart.layout, height: place.clientHeight } });
    }
  }
}

const explorer = new Explorer();
