// Draws two dimensions of a packed variable into the empty plots that ui/pages/explorer.py makes.

const LINE_COLOURS = ["#1F7FC4", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#A89A00", "#8A8A8A"];
const MOST_LINES = 24, MOST_MARKS = 300;

const shortNumber = (value) => (typeof value === "number" ? String(Number(value.toPrecision(10))) : value);
const isNumeric = (dim) => typeof dim.labels[0] === "number";

function unpack(packed) {
  const numbers = (text) => {
    const binary = atob(text), bytes = new Uint8Array(binary.length);
    for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
    return new (packed.bytes === 4 ? Float32Array : Float64Array)(bytes.buffer);
  };
  let stride = 1;
  const dims = packed.dims.map((dim) => ({ ...dim, size: dim.labels.length }));
  for (const dim of [...dims].reverse()) [dim.stride, stride] = [stride, stride * dim.size];
  return { ...packed, dims, values: numbers(packed.values), errors: packed.errors && numbers(packed.errors) };
}

// Without the folder that file names share, and short enough for an axis.
function shortNames(labels) {
  const texts = labels.map(shortNumber), folder = texts[0].match(/^.*[\\/]/)?.[0] ?? "";
  const skip = texts.every((text) => text.startsWith(folder)) ? folder.length : 0;
  return texts.map((text) => text.slice(skip)).map((text) => (text.length > 22 ? `…${text.slice(-21)}` : text));
}

function extent(...lists) {
  let low = Infinity, high = -Infinity;
  for (const list of lists) {
    for (const value of list) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [0, 1];
  return low < high ? [low, high] : [low - (Math.abs(low) / 20 || 1), high + (Math.abs(low) / 20 || 1)];
}

// The places along a dimension, with numbers in rising order.
function inOrder(dim) {
  const places = dim.labels.map((_, at) => at);
  return isNumeric(dim) ? places.sort((one, other) => dim.labels[one] - dim.labels[other]) : places;
}

class SweepPlots {
  constructor(bokeh, doc) {
    this.bokeh = bokeh;
    this.model = (name) => doc.get_model_by_name(name);
  }

  // A zoom survives for as long as the axis keeps its extent.
  axis(plot, letter, label, [start, end], names = []) {
    const axis = this.model(`${plot}_${letter}`), range = this.model(plot)[`${letter}_range`];
    if (JSON.stringify(names) !== JSON.stringify(this.model(`${plot}_${letter}_names`).data.text)) {
      this.model(`${plot}_${letter}_names`).data = { text: names };
    }
    axis.ticker.setv({ min_interval: names.length ? 1 : 0, desired_num_ticks: Math.min(names.length || 5, 16) });
    const slants = letter === "x" && names.slice(0, 16).join("").length > 30;
    axis.setv({ axis_label: label, major_label_orientation: slants ? 0.6 : "horizontal" });
    if (range.reset_start !== start || range.reset_end !== end) {
      range.setv({ start, end, reset_start: start, reset_end: end });
    }
  }

  // `view` has the variable, its dimensions `x` and `y`, the place `at`, and how to scale the values.
  // Returns the key: a colour and a name for each line.
  draw(view) {
    const { variable, x, y, at } = view, isHeat = view.isHeat && Boolean(y);
    const others = variable.dims.filter((dim) => dim !== x && dim !== y);
    const origin = others.reduce((sum, dim) => sum + dim.stride * at[dim.name], 0);
    const index = (column, row) => origin + column * x.stride + row * (y?.stride ?? 0);
    this.model("lines").visible = !isHeat;
    this.model("heat").visible = isHeat;
    return isHeat ? this.heat(view, index) : this.lines(view, index);
  }

  lines({ variable, x, y, at, scale, label, limits, hasRing }, index) {
    const columns = inOrder(x), place = (column) => (isNumeric(x) ? x.labels[column] : column);
    const every = Math.ceil((y?.size ?? 1) / MOST_LINES), names = y && shortNames(y.labels);
    const rows = y ? inOrder(y).filter((row, count) => count % every === 0 || row === at[y.name]) : [0];
    const shades = this.model("colours").palette;
    const colour = (count) =>
      rows.length <= LINE_COLOURS.length ? LINE_COLOURS[count] : shades[Math.round((230 * count) / rows.length)];
    const curves = { xs: [], ys: [], colour: [] }, marks = { x: [], y: [], low: [], high: [], colour: [], text: [] };
    rows.forEach((row, count) => {
      // Names have no order, so no line joins more than a few of them.
      curves.xs.push(isNumeric(x) || x.size <= 8 ? columns.map(place) : []);
      curves.ys.push(curves.xs.at(-1).map((_, step) => scale(variable.values[index(columns[step], row)])));
      curves.colour.push(colour(count));
      for (const column of columns) {
        const value = variable.values[index(column, row)], error = variable.errors?.[index(column, row)] ?? NaN;
        const where = [[x, column], [y, row]].filter(([dim]) => dim);
        const text = where.map(([dim, step]) => `${dim.name} = ${shortNumber(dim.labels[step])}`).join(", ");
        const mark = { x: place(column), y: scale(value), low: scale(value - error), high: scale(value + error) };
        mark.text = `${text}: ${shortNumber(value)}${error >= 0 ? ` ± ${Number(error.toPrecision(2))}` : ""}`;
        for (const [key, entry] of Object.entries({ ...mark, colour: colour(count) })) marks[key].push(entry);
      }
    });
    const padded = ([low, high], share) => [low - share * (high - low), high + share * (high - low)];
    const across = isNumeric(x) ? padded(extent(x.labels), 0.04) : [-0.5, x.size - 0.5];
    this.axis("lines", "x", x.label, across, isNumeric(x) ? [] : shortNames(x.labels));
    this.axis("lines", "y", label, padded(limits ?? extent(marks.y, marks.low, marks.high), 0.07));
    marks.size = marks.x.map(() => (marks.x.length > MOST_MARKS ? 2 : 6));
    this.model("curves").data = curves;
    this.model("marks").data = marks;
    const chosen = scale(variable.values[index(at[x.name], y ? at[y.name] : 0)]);
    this.model("lines_ring").data = { x: [place(at[x.name])], y: [hasRing ? chosen : NaN] };
    return y ? rows.map((row, count) => [colour(count), names[row]]) : [];
  }

  heat({ variable, x, y, at, scale, label, limits, hasRing }, index) {
    const [columns, rows] = [inOrder(x), inOrder(y)];
    const image = Float64Array.from({ length: x.size * y.size }, (_, cell) =>
      scale(variable.values[index(columns[cell % x.size], rows[Math.floor(cell / x.size)])]));
    // Evenly spaced numbers keep their own axis. Anything else gets one cell for each label.
    const side = (dim, order, letter) => {
      const labels = order.map((place) => dim.labels[place]), gap = (labels.at(-1) - labels[0]) / (dim.size - 1);
      const isEven = isNumeric(dim) && dim.size > 8 &&
        labels.every((value, count) => Math.abs(value - labels[0] - count * gap) < gap / 100);
      const [first, step] = isEven ? [labels[0], gap] : [0, 1], start = first - step / 2;
      this.axis("heat", letter, dim.label, [start, start + dim.size * step], isEven ? [] : shortNames(labels));
      return [[start], [dim.size * step], [first + step * order.indexOf(at[dim.name])]];
    };
    const [[left, width, ringX], [bottom, height, ringY]] = [side(x, columns, "x"), side(y, rows, "y")];
    const [low, high] = limits ?? extent(image);
    this.model("colours").setv({ low, high });
    this.model("bar").title = label;
    const cells = this.bokeh.require("core/util/ndarray").ndarray(image, { dtype: "float64", shape: [y.size, x.size] });
    this.model("cells").data = { image: [cells], x: left, y: bottom, width, height };
    this.model("heat_ring").data = { x: ringX, y: hasRing ? ringY : [NaN] };
    return [];
  }
}
