// Shows the figures of the chart value nearest to the pointer. A mark is [x, y, series, x text, y text].

const CHART_REACH = 60;

function explainChart(picture, { labels, marks }) {
  const ring = Object.assign(make("i", "ring"), { hidden: true });
  picture.append(ring);
  const hide = () => {
    ring.hidden = true;
    tip.hide();
  };
  picture.addEventListener("pointerleave", hide);
  picture.addEventListener("pointermove", (event) => {
    const { left, top, width, height } = picture.getBoundingClientRect();
    const distances = marks.map(([x, y]) => Math.hypot(left + x * width - event.clientX, top + y * height - event.clientY));
    const nearest = marks[distances.indexOf(Math.min(CHART_REACH, ...distances))];
    if (!nearest) return hide();
    const [x, y, title, ...texts] = nearest;
    Object.assign(ring.style, { left: `${100 * x}%`, top: `${100 * y}%` });
    ring.hidden = false;
    tip.show({ title, figures: labels.map((label, axis) => [label, texts[axis]]) }, event);
  });
}
