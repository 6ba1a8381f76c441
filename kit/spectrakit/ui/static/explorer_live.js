// The explorer in a live notebook, where the kernel sends each variable when it is chosen.

async function render({ model, el }) {
  el.classList.add("sk-static");
  el.textContent = "Drawing the sweep… (this needs a running kernel)";
  const request = async (type, details) =>
    JSON.parse(new TextDecoder().decode((await ask(model, type, details)).buffers[0]));
  const start = async () => {
    const bokeh = await loadBokeh(model);
    const fetch = (name) => request("variable", { name });
    const onMove = (at) => model.send({ type: "move", at });
    return explore(bokeh, el, { ...(await request("overview")), fetch, onMove });
  };
  const started = start();
  return () => started.then((close) => close());
}

export default { render };
