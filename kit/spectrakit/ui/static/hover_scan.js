// Shows the scan under the pointer, and the pinned one again when the pointer leaves.
export default ({ peaks, scans, sticks, pinned }, event) => {
  const { time, stop } = scans.data;
  if (event.event_name === "mouseleave" || !time.length || !Number.isFinite(event.x)) {
    sticks.setv({ data: { ...pinned.data } }, { sync: false });
    return;
  }
  let low = 0, high = time.length - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (event.x > (time[middle] + time[middle + 1]) / 2) low = middle + 1;
    else high = middle;
  }
  // Bokeh's arrays do not support subarray or slice.
  const first = low ? stop[low - 1] : 0;
  const part = (values) => Array.from({ length: stop[low] - first }, (_, at) => values[first + at]);
  sticks.setv({ data: { x: part(peaks.data.x), y: part(peaks.data.y) } }, { sync: false });
};
