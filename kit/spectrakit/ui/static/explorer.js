// The explorer's controls. `fetch` gives a packed variable; see ui/pages/explorer_data.py. Users' text is only ever textContent.

const FRAME_MS = 350, LONGEST_PLAY_MS = 12000;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// At first: a swept number along x, or the variable's own axis; and the place of the largest value.
function usualView(variable, swept, compact) {
  const varying = variable.dims.filter((dim) => dim.size > 1), isSwept = (dim) => swept.includes(dim.name);
  const rank = (dim) => (isNumeric(dim) ? 1e6 : 0) + dim.size;
  const ofSweep = varying.filter(isSwept).sort((one, other) => rank(other) - rank(one));
  const own = compact ? [] : varying.filter((dim) => !isSwept(dim) && isNumeric(dim) && dim.size > 30);
  const [x = variable.dims[0], y] = [...own, ...ofSweep, ...(compact ? [] : varying)].filter(
    (dim, count, all) => all.indexOf(dim) === count);
  let top = 0;
  variable.values.forEach((value, at) => {
    if (Number.isFinite(value) && !(Math.abs(value) <= Math.abs(variable.values[top]))) top = at;
  });
  const at = variable.dims.map((dim) => [dim.name, isSwept(dim) ? 0 : Math.floor(top / dim.stride) % dim.size]);
  return { x, y, isHeat: !compact && y?.size > MOST_LINES, at: Object.fromEntries(at) };
}

async function explore(bokeh, el, { overview, figure, variable: first, compact, fetch, onMove, at: begin = {} }) {
  el.classList.add("sk-explorer");
  if (!overview.names.length) {
    el.replaceChildren(element("div", { className: "sk-note sk-error" }, "No point gave a number to plot."));
    return () => {};
  }
  const chooser = (name) => element("select", { ariaLabel: name });
  const [variables, kinds, across, within] = ["variable", "view", "along", "second dimension"].map(chooser);
  const [isFixed, isLog] = [!compact, false].map((checked) => element("input", { type: "checkbox", checked }));
  const withinName = element("span"), labelled = (...parts) => element("label", {}, ...parts);
  const choices = element("div", { className: "sk-choices", hidden: Boolean(compact) },
    labelled("Show", variables), labelled("as", kinds), labelled("along", across), labelled(withinName, within),
    labelled(isFixed, "one scale"), labelled(isLog, "log"));
  const [title, canvas, key, sliders, readout] = ["sk-headline", "sk-figures", "sk-key", "", "sk-readout"].map(
    (className) => element("div", { className }));
  el.replaceChildren(choices, title, canvas, key, sliders, readout);
  const fill = (select, entries, value) => {
    select.replaceChildren(...entries.map(([name, text]) => new Option(text, name)));
    select.value = value;
  };
  const described = (name) => (overview.titles[name] ? `${name}: ${overview.titles[name]}` : name);
  fill(variables, overview.names.map((name) => [name, described(name)]), first ?? overview.names[0]);
  fill(kinds, [["lines", "lines"], ["heat", "a heat map"]], "lines");

  const doc = bokeh.require("document").Document.from_json(JSON.parse(figure));
  const views = await bokeh.embed.add_document_standalone(doc, canvas), plots = new SweepPlots(bokeh, doc);
  let view, playing;
  const stop = () => {
    clearInterval(playing?.timer);
    if (playing) playing.button.textContent = "▶";
    playing = null;
  };
  const sweptDims = () => overview.swept.map((name) => view.variable.dims.find((dim) => dim.name === name));

  function tellPoint() {
    const dims = sweptDims(), number = dims.reduce((sum, dim) => sum * dim.size + view.at[dim.name], 0);
    const [failure, warnings, link] = ["failure", "warnings", "links"].map((name) => overview[name]?.[number]);
    const where = dims.map((dim) => `${dim.name} = ${shortNumber(dim.labels[view.at[dim.name]])}`).join(", ");
    const said = failure ? `Failed: ${failure}` : overview.headline?.[number];
    readout.className = `sk-note sk-${failure ? "error" : warnings ? "warning" : "info"}`;
    readout.replaceChildren(element("b", {}, where), said ? `. ${said}` : "",
      warnings ? ` (${warnings} warning${warnings > 1 ? "s" : ""}) ` : " ",
      link ? element("a", { href: link }, "Report") : "");
    onMove?.(Object.fromEntries(dims.map((dim) => [dim.name, view.at[dim.name]])));
  }

  function draw() {
    const entries = plots.draw(view).map(([colour, name]) =>
      element("span", {}, element("i", { style: `background: ${colour}` }), name));
    const thinned = view.variable.dims.filter((dim) => dim.step > 1).map((dim) => `1 in ${dim.step} of ${dim.name}`);
    key.replaceChildren(...(entries.length ? [element("b", {}, view.y.label)] : []), ...entries,
      element("span", {}, thinned.length ? `Showing ${thinned.join(" and ")}.` : ""));
    if (!compact) tellPoint();
  }

  function slider(dim) {
    const order = inOrder(dim), names = shortNames(dim.labels);
    const input = element("input", { type: "range", min: 0, max: dim.size - 1, ariaLabel: dim.name });
    const output = element("output"), button = element("button", { ariaLabel: `play ${dim.name}` }, "▶");
    const move = (step) => {
      input.value = step;
      output.textContent = names[(view.at[dim.name] = order[step])];
    };
    move(order.indexOf(view.at[dim.name]));
    input.oninput = () => (move(input.valueAsNumber), draw());
    button.onclick = () => {
      const wasPlaying = playing?.button === button;
      stop();
      if (wasPlaying) return;
      const next = () => (el.isConnected ? (move((input.valueAsNumber + 1) % dim.size), draw()) : stop());
      playing = { button, timer: setInterval(next, Math.max(Math.min(FRAME_MS, LONGEST_PLAY_MS / dim.size), 80)) };
      button.textContent = "❚❚";
    };
    return element("div", { className: "sk-slider" }, element("span", { title: dim.label }, dim.label), button, input, output);
  }

  // After any choice but a slider's.
  function arrange() {
    stop();
    const { variable, x, y } = view, varying = variable.dims.filter((dim) => dim.size > 1 || dim === x);
    const entries = (dims) => dims.map((dim) => [dim.name, dim.name]);
    view.isHeat &&= Boolean(y);
    fill(across, entries(varying), x.name);
    fill(within, [...(view.isHeat ? [] : [["", "–"]]), ...entries(varying.filter((dim) => dim !== x))], y?.name ?? "");
    kinds.value = view.isHeat ? "heat" : "lines";
    kinds.options[1].disabled = varying.length < 2;
    withinName.textContent = view.isHeat ? "and" : "one for each";
    view.scale = isLog.checked ? (value) => (value > 0 ? Math.log10(value) : NaN) : (value) => value;
    view.label = isLog.checked ? `log₁₀ ${variable.label}` : variable.label;
    // A swept dimension keeps its slider on an axis too, where it picks the point.
    const sliding = varying.filter((dim) => (dim !== x && dim !== y) || (!compact && overview.swept.includes(dim.name)));
    view.hasRing = sliding.includes(x);
    const hasFrames = sliding.some((dim) => dim !== x && dim !== y);
    view.limits = isFixed.checked && hasFrames ? extent(variable.values.map(view.scale)) : null;
    sliders.replaceChildren(...sliding.filter((dim) => dim.size > 1).map(slider));
    draw();
  }

  async function choose() {
    const name = variables.value, variable = unpack(await fetch(name));
    if (name !== variables.value) return;
    const kept = view ? Object.fromEntries(overview.swept.map((dim) => [dim, view.at[dim]])) : begin;
    view = { variable, ...usualView(variable, overview.swept, compact) };
    Object.assign(view.at, kept);
    Object.assign(title, { textContent: overview.titles[name] || name, hidden: !compact });
    arrange();
  }

  const dimOf = (select) => view.variable.dims.find((dim) => dim.name === select.value);
  variables.onchange = choose;
  across.onchange = () => {
    if (dimOf(across) === view.y) view.y = view.x;
    view.x = dimOf(across);
    arrange();
  };
  within.onchange = () => ((view.y = dimOf(within)), arrange());
  kinds.onchange = () => {
    view.isHeat = kinds.value === "heat";
    view.y ??= view.variable.dims.find((dim) => dim.size > 1 && dim !== view.x);
    arrange();
  };
  isFixed.onchange = isLog.onchange = arrange;
  await choose();
  return () => (stop(), views.clear());
}
