const CLUSTER_REACH = 30; // pixels
const FEWEST_TO_CLUSTER = 16;

/** Where servers would hide each other, a disc with their number stands for them. */
class ServerClusters {
  constructor(map) {
    Object.assign(this, { map, clusters: [], isOn: false });
  }

  /** `shown` has {server, at}. Returns those that stay on their own. */
  gather(shown, radius) {
    const cells = new Set(shown.map(({ at }) => String(at.map((value) => Math.floor(value / (3 * radius))))));
    // The two thresholds keep it from flickering.
    this.isOn = shown.length >= FEWEST_TO_CLUSTER && cells.size < (this.isOn ? 0.72 : 0.65) * shown.length;
    const groups = [];
    for (const own of this.isOn ? shown : []) {
      const near = groups.find(([{ at }]) => Math.hypot(at[0] - own.at[0], at[1] - own.at[1]) < CLUSTER_REACH);
      if (near) near.push(own);
      else groups.push([own]);
    }
    this.clusters = groups.filter((group) => group.length > 1).map((group) => ({
      at: group[0].at,
      servers: group.map(({ server }) => server),
      radius: 7.5 + 2 * String(group.length).length,
    }));
    return this.isOn ? groups.filter((group) => group.length === 1).flat() : shown;
  }

  /** The green part of its ring is the share that is free. Returns their boxes. */
  draw(ctx) {
    const { page, text, edge, good, bad } = this.map.colors;
    return this.clusters.map(({ at: [x, y], servers, radius }) => {
      const ring = (share, strokeStyle) => {
        Object.assign(ctx, { strokeStyle, lineWidth: 2.5, lineCap: "butt" }).beginPath();
        ctx.arc(x, y, radius, -Math.PI / 2, (2 * share - 0.5) * Math.PI);
        ctx.stroke();
      };
      fillDisc(ctx, x, y, radius + 2.5, { fillStyle: page });
      ring(1, edge);
      ring(servers.filter(isFree).length / servers.length, good);
      const fillStyle = servers.some(({ state }) => state === "offline") ? bad : text;
      Object.assign(ctx, { font: `700 11px ${FONT}`, fillStyle, textAlign: "center" }).fillText(servers.length, x, y + 0.5);
      return boxAround([x, y], radius + 2);
    });
  }

  at([x, y]) {
    return this.clusters.find(({ at, radius }) => Math.hypot(at[0] - x, at[1] - y) < radius + 3);
  }
}
