// Ask the kernel for something, BokehJS above all. ui/figures/pane.py answers.

function ask(model, type, details = {}) {
  // One widget can have several views, so each request carries an id.
  const id = Math.random().toString(36).slice(2);
  return new Promise((resolve) => {
    const listener = (message, buffers) => {
      if (message.id !== id) return;
      model.off("msg:custom", listener);
      resolve({ message, buffers });
    };
    model.on("msg:custom", listener);
    model.send({ type, id, ...details });
  });
}

function installed(version) {
  return [window.Bokeh, window.Bokeh?.[version]].find((bokeh) => bokeh?.version === version);
}

async function loadBokeh(model) {
  const version = model.get("bokeh_version");
  if (installed(version)) return installed(version);
  // Panes share one request, but not for ever: the kernel that was asked may have died.
  const load = async () => {
    const { buffers } = await ask(model, "library");
    if (installed(version)) return;
    const script = document.createElement("script");
    script.textContent = new TextDecoder().decode(buffers[0]);
    document.head.append(script);
    script.remove();
  };
  if (window.spectrakitBokehLoading) {
    await Promise.race([window.spectrakitBokehLoading, new Promise((wake) => setTimeout(wake, 2000))]);
  }
  if (!installed(version)) await (window.spectrakitBokehLoading = load());
  return installed(version);
}
