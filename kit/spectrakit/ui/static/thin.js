// The browser half of ui/figures/traces.py: draws only the points of a long trace that the zoom can show.
const { x, y } = full.data;
// Until the user zooms, the axis follows what is drawn, so all of it must be.
const [from, to] = range.have_updated_interactively ? [range.min, range.max] : [-Infinity, Infinity];
let first = 0, last = x.length - 1;
while (first < last && x[first + 1] < from) first++;
while (last > first && x[last - 1] > to) last--;

const kept = new Set();
const keepExtremes = (first, last) => {
  const size = Math.ceil((last - first + 1) / stretches);
  for (let start = first; start <= last; start += size) {
    let low = start, high = start;
    for (let at = start; at < start + size && at <= last; at++) {
      if (y[at] < y[low]) low = at;
      if (y[at] > y[high]) high = at;
    }
    kept.add(first).add(low).add(high).add(last);
  }
};
// The coarse outline stays, for panning and for the axes' full extent.
keepExtremes(0, x.length - 1);
keepExtremes(first, last);
const order = Uint32Array.from(kept).sort();
drawn.data = { x: Float64Array.from(order, (at) => x[at]), y: Float64Array.from(order, (at) => y[at]) };
