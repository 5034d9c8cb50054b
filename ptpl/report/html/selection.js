// The reader's choice of a period, a product and a future, and the rows of the plan that fall under it.

const objectsByTable = new Map();

function rowsOf(table) {
  if (!objectsByTable.has(table)) {
    const sheet = [...data.plan.facts, ...data.sheets].find(({ name }) => name === table);
    const asObject = (row) => Object.fromEntries(sheet.columns.map((column, at) => [column, row[at]]));
    objectsByTable.set(table, sheet ? sheet.rows.map(asObject) : []);
  }
  return objectsByTable.get(table);
}

const PROBABILITIES = new Map(data.plan.futures.map(({ future, probability }) => [future, probability]));

class Choice {
  // null stands for all periods, all products, or the mean of all futures.
  constructor({ period = null, product = null, future = null } = {}) {
    Object.assign(this, { period, product, future });
  }

  with(changes) {
    return new Choice({ ...this, ...changes });
  }

  // A row that is for all products or all futures belongs to each. One that is in no period belongs to none.
  rows(table) {
    const fits = (value, wanted) => wanted === null || value == null || value === wanted;
    return rowsOf(table).filter(
      (row) =>
        (this.period === null || row.period === this.period) &&
        fits(row.product, this.product) &&
        fits(row.future, this.future),
    );
  }

  weight(row) {
    return this.future === null && row.future != null ? PROBABILITIES.get(row.future) : 1;
  }

  // A map from each key to the sum of its rows' values; over all futures, to the mean of that sum.
  sums(rows, key, value = (row) => row.quantity) {
    const totals = new Map();
    for (const row of rows) totals.set(key(row), (totals.get(key(row)) ?? 0) + this.weight(row) * value(row));
    return totals;
  }

  describe() {
    const future = data.plan.futures.find((one) => one.future === this.future)?.name;
    const mean = data.plan.futures.length ? "mean of all futures" : null;
    return [this.period, this.product, future ?? mean].filter((part) => part !== null).join(" · ");
  }
}

function sum(values) {
  return [...values].reduce((total, value) => total + value, 0);
}

function largestFirst(totals) {
  return [...totals].sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
}

function assetName(row) {
  return row.site ?? `${row.origin} → ${row.destination}${row.mode ? ` by ${row.mode}` : ""}`;
}
