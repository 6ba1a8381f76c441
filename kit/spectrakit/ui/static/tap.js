// A TapTool's callback: tells the pane which point was clicked. In a static page nothing listens.
export default (_args, _tool, { source, geometries }) => {
  const distance = (index) => Math.abs(source.data.x[index] - geometries.x);
  const [nearest] = [...source.selected.indices].sort((a, b) => distance(a) - distance(b));
  source.selected.clear();
  if (nearest !== undefined) source.document.spectrakitSend?.({ type: "tap", source: source.name, index: nearest });
};
