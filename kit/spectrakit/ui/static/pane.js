// The browser half of ui/figures/pane.py: shows a bokeh document, and applies the patches that the kernel sends.

function applyPatch(doc, message, buffers) {
  const copies = buffers.map((view) => view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
  doc.apply_json_patch(JSON.parse(message.patch), new Map(message.buffer_ids.map((id, i) => [id, copies[i]])));
}

// Bokeh asks for the computed style at every stroke and label that it paints, which takes half its time.
// These remember the answers. Returns the function that makes them ask again.
function rememberStyles(views) {
  const memories = [];
  for (const view of views.all_views()) {
    if (view.base_font_size) Object.defineProperty(view, "base_font_size", { value: view.base_font_size });
    for (const visual of view.visuals ?? []) {
      const lookUp = visual._get_css_value?.bind(visual);
      const known = new Map();
      memories.push(known);
      visual._get_css_value = (name) => {
        // Outside the page, as when JupyterLab has scrolled the cell away, every answer is empty.
        if (!known.has(name) && view.el.isConnected) known.set(name, lookUp(name));
        return known.get(name) ?? "";
      };
    }
  }
  return () => memories.forEach((known) => known.clear());
}

function reportDrags(doc) {
  for (const box of doc.all_models) {
    if (box.type !== "BoxAnnotation" || !box.editable || !box.name) continue;
    box.pan.connect(([phase]) => {
      if (phase === "pan:end") doc.spectrakitSend({ type: "drag", box: box.name, left: box.left, right: box.right });
    });
  }
}

function render({ model, el }) {
  el.classList.add("sk-figures");
  el.textContent = "Drawing the figures… (this needs a running kernel)";
  let doc, views, forgetStyles, removed = false;
  const plots = () => [...(views?.all_views() ?? [])].filter((view) => view.model.toolbar && view.reset);

  const handle = (message, buffers) => {
    if (message.type === "patch") applyPatch(doc, message, buffers);
    if (message.type === "reset_zoom") plots().forEach((plot) => plot.reset());
  };
  // Messages that arrive while the document is being built wait their turn.
  let queue = null;
  const listener = (message, buffers) => {
    queue = queue?.then(() => doc && handle(message, buffers)).catch(startAgain);
  };
  // The rest of a patch that failed is lost, and old figures must not stay beside a new answer.
  const startAgain = (error) => {
    console.error("spectrakit is redrawing its figures:", error);
    if (!doc) return;
    discard();
    load();
  };
  const discard = () => {
    views?.clear();
    const documents = installed(model.get("bokeh_version"))?.documents ?? [];
    if (documents.includes(doc)) documents.splice(documents.indexOf(doc), 1);
    doc = views = queue = null;
  };
  model.on("msg:custom", listener);

  const build = async (bokeh, json) => {
    if (removed) return;
    doc = bokeh.require("document").Document.from_json(JSON.parse(json));
    doc.spectrakitSend = (message) => model.send(message);
    reportDrags(doc);
    el.textContent = "";
    views = await bokeh.embed.add_document_standalone(doc, el);
    forgetStyles = rememberStyles(views);
    // Run All stops on the last cell, and leaves its output below the screen.
    if (el.closest(".jp-Cell.jp-mod-active:last-child")) el.closest(".sk-frame")?.scrollIntoView();
  };
  const load = async () => {
    const bokeh = await loadBokeh(model);
    const { message } = await ask(model, "document");
    queue = build(bokeh, message.document);
  };
  load();

  // Canvases take their colours from CSS, but only when they paint.
  const repaint = () => {
    forgetStyles?.();
    plots().forEach((plot) => plot.request_repaint());
  };
  // The theme's name changes before its style sheet has loaded.
  const theme = new MutationObserver(() => [200, 1000, 4000].forEach((wait) => setTimeout(repaint, wait)));
  theme.observe(document.body, { attributeFilter: ["data-jp-theme-name"] });

  return () => {
    removed = true;
    theme.disconnect();
    model.off("msg:custom", listener);
    discard();
  };
}

export default { render };
