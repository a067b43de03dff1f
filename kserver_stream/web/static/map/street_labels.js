const STREET_LABEL_GAP = 420; // pixels between two labels of one street
const MOST_STREET_LABELS = 60;

/** Where the streets' names may go: beside straight stretches, main roads first. */
function streetLabelSpots(map, ctx, visibleEdges) {
  const { edges: { from, line, weight }, shapes } = map.network;
  const widths = new Map();
  const spots = [];
  for (const edge of visibleEdges) {
    const text = shapes.streetNames[shapes.street[line[edge]]];
    if (!text) continue;
    if (!widths.has(text)) widths.set(text, ctx.measureText(text).width);
    const width = widths.get(text);
    const length = shapes.lengths[line[edge]] * map.view.scale;
    if (length < Math.max(0.3 * width, 24)) continue;
    const course = map.courseOnScreen(edge);
    const [start, end] = [course[0], course.at(-1)].sort((a, b) => a[0] - b[0]); // so that it reads upright
    if (lengthOf([start, end]) < 0.97 * length) continue;
    const angle = Math.atan2(end[1] - start[1], end[0] - start[0]);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const at = coveredPart(course, 0.5).at(-1);
    const [nodeX, nodeY] = map.nodeOnScreen(from[edge]);
    for (const aside of [-12, 12]) {
      const left = at[0] - (width / 2) * cos - aside * sin - nodeX;
      const middle = at[1] - (width / 2) * sin + aside * cos - nodeY;
      const order = weight[edge] * 1e6 + length;
      spots.push({ node: from[edge], text, left, middle, angle, width, at, order, isStreet: true });
    }
  }
  return spots.sort((a, b) => b.order - a.order);
}
