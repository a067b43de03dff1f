// An order is {origin, node, to}, and for a job also {id, due, …}: see web/live_jobs.py.

/** A server's way through one order: the route, and how far along it the server has been seen. */
class Trip {
  constructor(order) {
    Object.assign(this, { order, nodes: null, pickup: 0, progress: 0 });
  }

  isFor({ id, origin, node, to }) {
    return id === this.order.id && origin === this.order.origin && node === this.order.node && to === this.order.to;
  }

  /** Where to draw the server. The service has it at its job at once, long before it can be there. */
  follow(order, node, now) {
    this.order = order;
    this.at = order.has_reported || !(now < order.due) ? node : order.origin;
    if (this.nodes) this.advance();
    return this.at;
  }

  findRoute(network) {
    const { node, to, is_under_way: isUnderWay, is_blocked: isBlocked } = this.order;
    const next = isUnderWay ? this.at : node;
    const [approach, onward] = isBlocked ? [[], []] : [network.route(this.at, next), network.route(next, to)];
    this.nodes = (approach.length ? approach : [next]).concat(onward.slice(1));
    Object.assign(this, { pickup: Math.max(approach.length - 1, 0), progress: 0, foundFrom: this.at });
  }

  /** A route may pass a node twice, before and after the job's own. A server that leaves it needs another. */
  advance() {
    const ahead = this.nodes.indexOf(this.at, Math.max(this.progress, this.order.is_under_way ? this.pickup : 0));
    if (ahead >= 0) this.progress = ahead;
    else if (this.at !== this.foundFrom) this.nodes = null;
  }
}

/** The map's layer of jobs: routes still to drive, and where jobs wait. */
class JobLayer {
  constructor(map) {
    Object.assign(this, { map, trips: new Map(), waiting: new Map() });
  }

  /** Gives each server that has an order its `trip`, and the node to draw it on. */
  update(servers, waitingNodes, now) {
    const trips = new Map();
    for (const server of servers.filter(({ order }) => order)) {
      const known = this.trips.get(server.name);
      server.trip = known?.isFor(server.order) ? known : new Trip(server.order);
      server.node = server.trip.follow(server.order, server.node, now);
      if (!server.trip.nodes && !this.map.network.isOverRoutingBudget) server.trip.findRoute(this.map.network);
      trips.set(server.name, server.trip);
    }
    this.trips = trips;
    this.waiting.clear();
    for (const node of waitingNodes) this.waiting.set(node, (this.waiting.get(node) ?? 0) + 1);
  }

  drawRoutes(ctx, servers) {
    const lineWidth = clamp(14 / Math.sqrt(this.trips.size), 1.5, 3);
    for (const { trip, color, state } of servers.filter((server) => server.trip?.nodes)) {
      const stroke = (start, end, globalAlpha) => {
        const points = this.map.network.corners(trip.nodes, start, end).map((corner) => this.map.toScreen(corner));
        strokeLine(ctx, points, { strokeStyle: color, lineWidth, globalAlpha });
      };
      // The leg after the current one is fainter.
      const last = trip.nodes.length - 1;
      const stop = trip.progress < trip.pickup ? trip.pickup : last;
      ctx.setLineDash(state === "repositioning" ? [1, 2.2 * lineWidth] : []);
      stroke(stop, last, 0.35);
      stroke(trip.progress, stop, 0.9);
    }
    ctx.setLineDash([]);
    ctx.globalAlpha = 1;
  }

  /** Returns the boxes that it has drawn on. */
  drawJobs(ctx, servers, radius) {
    const { page, accent } = this.map.colors;
    const boxes = [];
    const mark = (at, size, corners, fillStyle, strokeStyle) => {
      if (!this.map.isInView(at)) return;
      Object.assign(ctx, { fillStyle, strokeStyle, lineWidth: 1.8 });
      ctx.beginPath();
      for (const [across, down] of corners) ctx.lineTo(at[0] + across * size, at[1] + down * size);
      ctx.closePath();
      ctx.fill();
      ctx.stroke();
      boxes.push(boxAround(at, 0.8 * size));
    };
    for (const { order, color } of servers.filter(({ order }) => isJob(order))) {
      const { node, to, is_under_way: isUnderWay } = order;
      if (to !== node) mark(this.map.nodeOnScreen(to), radius * 0.8, SQUARE, page, color);
      if (!isUnderWay) mark(this.map.nodeOnScreen(node), radius * 0.8, DIAMOND, page, color);
    }
    const occupied = new Set(servers.map(({ node }) => node));
    const small = clamp(70 / Math.sqrt(this.waiting.size), 3.5, Math.max(radius, 5));
    for (const [node, count] of this.waiting) {
      const isCounted = count > 1 && this.waiting.size <= 150;
      const size = isCounted ? small + 2 + 2 * String(count).length : small;
      const aside = occupied.has(node) ? radius + size / 4 : 0;
      const at = this.map.nodeOnScreen(node).map((value, axis) => value + (axis ? -aside : aside));
      mark(at, size, DIAMOND, accent, page);
      Object.assign(ctx, { font: `700 10px ${FONT}`, fillStyle: page, textAlign: "center" });
      if (isCounted) ctx.fillText(count, at[0], at[1] + 0.5);
    }
    return boxes;
  }
}

const DIAMOND = [[0, -1], [1, 0], [0, 1], [-1, 0]];
const SQUARE = [[-0.7, -0.7], [0.7, -0.7], [0.7, 0.7], [-0.7, 0.7]];
