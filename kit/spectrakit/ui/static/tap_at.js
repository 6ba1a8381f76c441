// A plot's tap callback: tells the pane where the click was. In a static page nothing listens.
export default (_args, { origin: plot, x, y }) => {
  const within = (value, { min, max }) => min <= value && value <= max;
  if (within(x, plot.x_range) && within(y, plot.y_range)) plot.document.spectrakitSend?.({ type: "tap_at", plot: plot.name, x, y });
};
