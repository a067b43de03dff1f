// An order is {origin, node, to}, and for a job also {id, due, …}: see web/live_frames.py.

/** A server's way through one order: the route, and how far along it the server has been seen. */
class Trip {
  constructor(order) {
    Object.assign(this, { order, nodes: null, pickup: 0, progress: 0, hasReported: false });
  }

  isFor({ id, origin, node, to }) {
    return id === this.order.id && origin === this.order.origin && node === this.order.node && to === this.order.to;
  }

  /** Where to draw the server. The service has it at its job at once, long before it can be there. */
  follow(order, node, now) {
    this.order = order;
    this.hasReported ||= node !== order.node;
    this.at = this.hasReported || !(now < order.due) ? node : order.origin;
    this.hasArrived ||= this.hasReported && node === order.node;
    if (this.nodes) this.advance();
    return this.at;
  }

  findRoute(network) {
    const { origin, node, to } = this.order;
    const [approach, onward] = [network.route(origin, node), network.route(node, to)];
    this.nodes = (approach.length ? approach : [node]).concat(onward.slice(1));
    this.pickup = Math.max(approach.length - 1, 0);
    this.advance();
  }

  /** A route may pass a node twice, before and after the job's own. */
  advance() {
    if (this.nodes[this.progress] === this.at) return;
    const from = this.hasArrived ? Math.max(this.progress, this.pickup) : this.progress;
    const ahead = this.nodes.indexOf(this.at, from);
    this.progress = ahead >= 0 ? ahead : this.hasArrived ? from : Math.max(this.nodes.indexOf(this.at), 0);
    this.hasArrived ||= this.progress > this.pickup;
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
    for (const { trip, color } of servers.filter(({ state, trip }) => trip && state === "busy")) {
      const { node, to } = trip.order;
      if (to !== node) mark(this.map.nodeOnScreen(to), radius * 0.8, SQUARE, page, color);
      if (!trip.hasArrived) mark(this.map.nodeOnScreen(node), radius * 0.8, DIAMOND, page, color);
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
