const MOST_SEARCHED = 300_000; // nodes; a route that needs more is not drawn
const TRAFFIC_WORK = 1_500_000; // nodes settled to tell the main roads

/**
 * Shortest routes on a network with cycles. A node's arcs are those from first[node] on.
 * Of routes that are equally short, the one drawn may not be the one ordered.
 */
class RoadGraph {
  constructor({ first, head, length }) {
    const count = first.length - 1;
    Object.assign(this, { count, first, head, length, usualLength: length });
    this.distance = new Float64Array(count).fill(Infinity);
    this.previous = new Int32Array(count);
    this.heapNode = new Int32Array(head.length + 3);
    this.heapDistance = new Float64Array(head.length + 3);
  }

  /** -1 if there is none. */
  arc(tail, head) {
    let [low, high] = [this.first[tail], this.first[tail + 1]];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.head[middle] === head) return middle;
      if (this.head[middle] < head) low = middle + 1;
      else high = middle;
    }
    return -1;
  }

  /** Multiplies the lengths of these arcs, each a tail, a head and a factor. All others are as usual. */
  scale(arcs) {
    this.length = arcs.length ? Float64Array.from(this.usualLength) : this.usualLength;
    for (const [tail, head, factor] of arcs) {
      const arc = this.arc(tail, head);
      if (arc >= 0) this.length[arc] = Math.max(this.length[arc], factor === Infinity ? factor : factor * this.usualLength[arc]);
    }
  }

  /** Its nodes with both ends, or none if it is too far. */
  route(from, to) {
    if (this.search(from, to).at(-1) !== to) return [];
    const nodes = [to];
    while (nodes.at(-1) !== from) nodes.push(this.previous[nodes.at(-1)]);
    return nodes.reverse();
  }

  /** How many routes use each arc, of those from a sample of nodes to all the others. */
  traffic() {
    const traffic = new Float64Array(this.head.length);
    const origins = this.count > MOST_SEARCHED ? 0 : Math.min(TRAFFIC_WORK / this.count, 120, this.count);
    for (let sample = 0; sample < origins; sample++) {
      const settled = this.search(Math.floor((this.count * sample) / origins));
      const beyond = new Int32Array(this.count).fill(1);
      for (let place = settled.length - 1; place > 0; place--) {
        const node = settled[place];
        beyond[this.previous[node]] += beyond[node];
        // Or the roads out of each origin would look like main roads.
        traffic[this.arc(this.previous[node], node)] += Math.sqrt(beyond[node]);
      }
    }
    return traffic;
  }

  /** Dijkstra's. Returns the nodes that it settled, nearest first. */
  search(origin, goal = -1) {
    const { first, head, length, distance, previous } = this;
    const settled = [];
    distance.fill(Infinity);
    this.heapSize = 0;
    this.siftUp(++this.heapSize, origin, (distance[origin] = 0));
    while (this.heapSize && settled.length < MOST_SEARCHED) {
      const reached = this.heapDistance[1];
      const node = this.pop();
      if (reached > distance[node]) continue;
      settled.push(node);
      if (node === goal) break;
      for (let arc = first[node]; arc < first[node + 1]; arc++) {
        if (reached + length[arc] >= distance[head[arc]]) continue;
        previous[head[arc]] = node;
        this.siftUp(++this.heapSize, head[arc], (distance[head[arc]] = reached + length[arc]));
      }
    }
    return settled;
  }

  siftUp(start, node, distance) {
    let at = start;
    for (; at > 1 && this.heapDistance[at >> 1] > distance; at >>= 1) this.copy(at >> 1, at);
    this.heapNode[at] = node;
    this.heapDistance[at] = distance;
  }

  pop() {
    const top = this.heapNode[1];
    const last = this.heapSize--;
    let at = 1;
    while (2 * at < last) {
      const child = 2 * at + (this.heapDistance[2 * at + 1] < this.heapDistance[2 * at] ? 1 : 0);
      this.copy(child, at);
      at = child;
    }
    if (at < last) this.siftUp(at, this.heapNode[last], this.heapDistance[last]);
    return top;
  }

  copy(from, to) {
    this.heapNode[to] = this.heapNode[from];
    this.heapDistance[to] = this.heapDistance[from];
  }
}
