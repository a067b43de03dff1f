// Nodes are numbered in preorder. A point is {node, up}: `up` of the way along the edge above node.

const MOST_CORNERS = 1500;
const ROUTING_SHARE = 0.2; // of the browser's time
const ROUTING_BURST_MS = 50;

/** The geometry of a tree (with `parent`) or a network (with `roads`), in coordinates from 0 to 1. */
class NetworkGeometry {
  constructor({ names, labels, lines, parent, roads, x, y }) {
    Object.assign(this, { names, labels, parent, x, y, count: names.length, overBudgetUntil: -Infinity });
    this.roads = roads && new RoadGraph(roads);
    this.shapes = lines && new RoadShapes(lines, this.count);
    [this.width, this.height] = [(lines ?? this).x, (lines ?? this).y].map((axis) => axis.reduce((a, b) => Math.max(a, b)));
    // Each edge has a weight from 0 to 3: trunks and main roads are drawn bolder than the rest.
    const { from, to, weight } = (this.edges = lines ? this.shapedEdges() : this.straightEdges());
    const degree = (this.degree = new Int32Array(this.count));
    const boldest = new Uint8Array(this.count);
    for (const ends of [from, to]) {
      ends.forEach((node, edge) => {
        degree[node]++;
        boldest[node] = Math.max(boldest[node], weight[edge]);
      });
    }
    const rank = (node) => (degree[node] === 2 ? 0 : 4 + boldest[node]); // ends and junctions first
    this.byImportance = Int32Array.from(names.keys()).sort((a, b) => rank(b) - rank(a));
    const sample = Array.from(from.slice(0, 2000), (node, edge) =>
      Math.hypot(x[node] - x[to[edge]], y[node] - y[to[edge]]));
    this.usualEdge = sample.reduce((a, b) => a + b, 0) / sample.length || 1;
    // Serial numbers, such as OpenStreetMap's, would only clutter a map.
    this.hasNumericNames = names.slice(0, 200).every((name) => /^(\d{6,}|-?[\d.]{8,}_-?[\d.]+)$/.test(name))
      || Boolean(labels?.slice(0, 200).every((label, node) => label || !/\p{L}/u.test(names[node])));
  }

  /** For people: the streets that meet there, or else the node's own name. */
  labelOf(node) {
    return this.labels?.[node] || this.names[node];
  }

  /** By an edge in either direction. */
  neighbours(node) {
    const { from, to } = this.edges;
    const found = new Set();
    from.forEach((tail, edge) => {
      if ((tail === node) !== (to[edge] === node)) found.add(tail + to[edge] - node);
    });
    return [...found];
  }

  straightEdges() {
    return this.roads ? this.roadEdges() : this.treeEdges();
  }

  /** Each edge also has its `line` among the shapes. */
  shapedEdges() {
    const { shapes, roads } = this;
    const line = shapes.distinct;
    const [from, to] = [shapes.tail, shapes.head].map((ends) => line.map((own) => ends[own]));
    const isOneWay = from.map((tail, edge) => Boolean(roads) && tail !== to[edge] && roads.arc(to[edge], tail) < 0);
    if (shapes.rank) return { from, to, line, isOneWay, weight: line.map((own) => shapes.rank[own]) };
    const straight = this.straightEdges();
    const weights = new Map(Array.from(straight.weight, (own, edge) =>
      [shapes.key(straight.from[edge], straight.to[edge]), own]));
    return { from, to, line, isOneWay, weight: from.map((tail, edge) => weights.get(shapes.key(tail, to[edge])) ?? 0) };
  }

  /** An edge's corners, with both its ends. */
  course(edge) {
    const { from, to, line } = this.edges;
    return line ? this.shapes.course(line[edge]) : [from, to].map((ends) => this.place({ node: ends[edge] }));
  }

  treeEdges() {
    const size = new Int32Array(this.count).fill(1);
    for (let node = this.count - 1; node > 0; node--) size[this.parent[node]] += size[node];
    const most = Math.log(this.count / 2 + 1);
    const weight = Uint8Array.from(size.subarray(1), (below) =>
      Math.min(3, (4 * Math.log(Math.min(below, this.count - below))) / most));
    const to = Int32Array.from(this.names.keys()).subarray(1);
    return { from: this.parent.slice(1), to, weight, isOneWay: [] };
  }

  roadEdges() {
    const { first, head } = this.roads;
    const traffic = this.roads.traffic();
    const [from, to, isOneWay, loads] = [[], [], [], []];
    for (let node = 0; node < this.count; node++) {
      for (let arc = first[node]; arc < first[node + 1]; arc++) {
        const back = this.roads.arc(head[arc], node);
        if (back >= 0 && back < arc) continue;
        from.push(node);
        to.push(head[arc]);
        isOneWay.push(back < 0);
        loads.push(traffic[arc] + (back < 0 ? 0 : traffic[back]));
      }
    }
    const sorted = Float64Array.from(loads).sort();
    const steps = [0.6, 0.82, 0.94].map((share) => sorted[Math.floor(share * sorted.length)]);
    const weight = Uint8Array.from(loads, (load) => steps.filter((step) => load > step).length);
    return { from, to, weight, isOneWay };
  }

  place({ node, up = 0 }) {
    if (up && this.shapes) return coveredPart(this.shapes.between(node, this.parent[node]), up).at(-1);
    const above = up ? this.parent[node] : node;
    return [this.x, this.y].map((axis) => axis[node] + (axis[above] - axis[node]) * up);
  }

  /** Whether routes have had their share of time for now. */
  get isOverRoutingBudget() {
    return performance.now() < this.overBudgetUntil;
  }

  /** The nodes of a shortest route with both its ends, or none if it is too far to find. */
  route(from, to) {
    const began = performance.now();
    const nodes = this.roads ? this.roads.route(from, to) : this.treeRoute(from, to);
    this.overBudgetUntil = Math.max(this.overBudgetUntil, began - ROUTING_BURST_MS / ROUTING_SHARE)
      + (performance.now() - began) / ROUTING_SHARE;
    return nodes;
  }

  treeRoute(from, to) {
    const [rising, falling] = [[], []];
    let [a, b] = [from, to];
    while (a !== b) {
      if (a > b) {
        rising.push(a);
        a = this.parent[a];
      } else {
        falling.push(b);
        b = this.parent[b];
      }
    }
    return rising.concat(a, falling.reverse());
  }

  /** The places of a route's nodes from `start` to `end`, thinned if they are many. */
  corners(nodes, start, end) {
    const stride = Math.ceil((end - start) / MOST_CORNERS);
    const corners = [];
    for (let at = start; at < end; at += stride) {
      const bends = stride === 1 && this.shapes ? this.shapes.between(nodes[at], nodes[at + 1]).slice(1, -1) : [];
      corners.push(this.place({ node: nodes[at] }), ...bends);
    }
    return start > end ? [] : [...corners, this.place({ node: nodes[end] })];
  }

  /** The corners of the way between two points, or null if it would take too long to find. */
  way(from, to) {
    const nodes = this.isOverRoutingBudget ? [] : this.route(from.node, to.node);
    if (!nodes.length) return null;
    // A point on an edge is already past its node, if the route takes that edge.
    const isPast = ({ node, up }, next) => Number(up > 0 && (next ?? this.parent[node]) === this.parent[node]);
    const between = this.corners(nodes, isPast(from, nodes[1]), nodes.length - 1 - isPast(to, nodes.at(-2)));
    return [this.place(from), ...between, this.place(to)];
  }
}

function legsOf(corners) {
  return corners.slice(1).map(([x, y], at) => Math.hypot(x - corners[at][0], y - corners[at][1]));
}

function lengthOf(corners) {
  return legsOf(corners).reduce((a, b) => a + b, 0);
}

function gapToLine([x, y], corners) {
  return Math.min(...corners.slice(1).map(([toX, toY], at) => {
    const [fromX, fromY] = corners[at];
    const [across, down] = [toX - fromX, toY - fromY];
    const share = clamp(((x - fromX) * across + (y - fromY) * down) / (across ** 2 + down ** 2) || 0, 0, 1);
    return Math.hypot(fromX + share * across - x, fromY + share * down - y);
  }));
}

/** The part of a way that has been covered, from 0 to 1. Its last corner is the traveller. */
function coveredPart(corners, share) {
  const legs = legsOf(corners);
  let left = share * legs.reduce((a, b) => a + b, 0);
  for (const [at, leg] of legs.entries()) {
    if (left < leg) {
      const tip = corners[at].map((start, axis) => start + ((corners[at + 1][axis] - start) * left) / leg);
      return [...corners.slice(0, at + 1), tip];
    }
    left -= leg;
  }
  return corners;
}
