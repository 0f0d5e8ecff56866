// The two models of net stock, each as a function from a level to P(net >= level).

// Silver's network: base + a sum of geometric counts, one per node, cut off at the top.
function networkLaw(rho, base, top) {
  const dot = (row, vector) => row.reduce((sum, value, i) => sum + value * vector[i], 0);
  // One level up: tail[i] = (1 - rho[i]) * tail[i - 1] + rho[i] * the old tail[i].
  const step = [];
  rho.forEach((r, i) => step.push(rho.map((_, j) => (j === i ? r : j < i ? (1 - r) * step[i - 1][j] : 0))));
  return (level) => {
    if (top !== null && level > top) return 0;
    let tail = rho.map(() => 1);
    let power = step;
    for (let units = level - base; units > 0; units = Math.floor(units / 2)) {
      if (units % 2) tail = power.map((row) => dot(row, tail));
      const columns = rho.map((_, j) => power.map((row) => row[j]));
      power = power.map((row) => columns.map((column) => dot(row, column)));
    }
    return tail.at(-1);
  };
}

// METRIC: the stock level less a Poisson pipeline. Weights spread from the mode, so none underflows.
function metricLaw(stock, mean) {
  const mode = Math.floor(mean);
  const reach = Math.ceil(8 * Math.sqrt(mean)) + 10;
  const first = Math.max(mode - reach, 0);
  const sums = new Float64Array(mode + reach - first + 1);
  sums[mode - first] = 1;
  for (let k = mode; k > first; k--) sums[k - 1 - first] = (sums[k - first] * k) / mean;
  for (let k = mode + 1; k <= mode + reach; k++) sums[k - first] = (sums[k - 1 - first] * mean) / k;
  for (let i = 1; i < sums.length; i++) sums[i] += sums[i - 1];
  return (level) => (stock - level < first ? 0 : (sums[stock - level - first] ?? sums.at(-1)) / sums.at(-1));
}
