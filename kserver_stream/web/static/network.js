// Nodes are numbered in preorder. A point is {node, up}: `up` of the way along the edge above node.
"use strict";

/** The geometry of a tree, in its own coordinates from 0 to 1. */
class Network {
  constructor({ names, parent, x, y }) {
    Object.assign(this, { names, parent, x, y, count: names.length });
    this.width = x.reduce((a, b) => Math.max(a, b));
    this.height = y.reduce((a, b) => Math.max(a, b));
    const size = new Int32Array(this.count).fill(1);
    const degree = (this.degree = new Int32Array(this.count));
    for (let node = this.count - 1; node > 0; node--) {
      size[parent[node]] += size[node];
      degree[node]++;
      degree[parent[node]]++;
    }
    // Trunks are drawn thicker than twigs, and ends and junctions are labelled first.
    const most = Math.log(this.count / 2 + 1);
    this.trunk = Uint8Array.from(size, (below) =>
      Math.min(3, (4 * Math.log(Math.min(below, this.count - below) || 1)) / most));
    const rank = (node) => (degree[node] === 2 ? 0 : 4 + this.trunk[node]);
    this.byImportance = Int32Array.from(names.keys()).sort((a, b) => rank(b) - rank(a));
    const sample = names.slice(1, 2000).map((_, at) => this.edgeLength(at + 1));
    this.usualEdge = sample.reduce((a, b) => a + b, 0) / sample.length || 1;
  }

  edgeLength(node) {
    const above = this.parent[node];
    return Math.hypot(this.x[node] - this.x[above], this.y[node] - this.y[above]);
  }

  place({ node, up = 0 }) {
    const above = this.parent[node];
    return [this.x, this.y].map((axis) => axis[node] + (axis[above] - axis[node]) * up);
  }

  /** The corners of the way between two points; a few hundred at most. */
  way(from, to) {
    const rising = [];
    const falling = [];
    let [a, b] = [from.node, to.node];
    while (a !== b) {
      if (a > b) rising.push((a = this.parent[a]));
      else falling.push((b = this.parent[b]));
    }
    // Both lists end at the turn.
    if (rising.length && falling.length) falling.pop();
    const nodes = [...rising, ...falling.reverse()];
    const stride = Math.ceil(nodes.length / 300);
    const corners = nodes.filter((_, at) => at % stride === 0).map((node) => this.place({ node }));
    return [this.place(from), ...corners, this.place(to)];
  }
}

/** The part of a way that has been covered, from 0 to 1. Its last corner is the traveller. */
function coveredPart(corners, share) {
  const legs = corners.slice(1).map(([x, y], at) => Math.hypot(x - corners[at][0], y - corners[at][1]));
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
