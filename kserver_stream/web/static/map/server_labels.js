const SERVER_LABEL_FONT = `600 11px ${FONT}`;
const LABEL_HEIGHT = 18;
const LABEL_PADDING = 7;
const AREA_PER_LABEL = 12_000; // square pixels of the map
const MOST_SERVER_LABELS = 40;
const LABEL_DIRECTIONS = [[0, -1], [0, 1], [1, 0], [-1, 0], [0.7, -0.7], [-0.7, -0.7], [0.7, 0.7], [-0.7, 0.7]];
const LABEL_SPOTS = [7, 20, 36].flatMap((gap) => LABEL_DIRECTIONS.map((direction) => [gap, ...direction]));

/**
 * The servers' names. A label is joined to its server by a line and also names the node, so that no
 * name nearby is mistaken for it. It goes where it hides the least, and never over another.
 */
class ServerLabels {
  constructor(map) {
    Object.assign(this, { map, drawn: [] });
  }

  /** `shown` has {server, at}, and `covered` the boxes to keep clear of. */
  place(ctx, shown, radius, covered) {
    const { width, height, nodeLabels, network } = this.map;
    const room = (width * height) / AREA_PER_LABEL;
    // Among a crowd, only those that are offline are named.
    const isOffline = ({ server }) => server.state === "offline";
    const others = shown.length > MOST_SERVER_LABELS ? [] : shown.filter((own) => !isOffline(own));
    const named = [...shown.filter(isOffline), ...others].slice(0, Math.min(MOST_SERVER_LABELS, room * 2));
    const namesNodes = !network.hasNumericNames && shown.length <= room * 0.75;
    const blocked = [...covered];
    const costly = [
      ...nodeLabels.onScreen()
        .flatMap(({ node, boxes }) => boxes.map((box) => ({ node, box, cost: 12 / boxes.length }))),
      ...nodeLabels.nodes.map((node) => ({ box: boxAround(this.map.nodeOnScreen(node), 5), cost: 5 })),
    ];
    return named.flatMap(({ server, at }) => {
      const isAtNode = !server.up && !server.isGliding;
      for (const nodeName of namesNodes && isAtNode ? [network.labelOf(server.node), ""] : [""]) {
        const label = { server, ...this.measure(ctx, server, nodeName) };
        const best = this.bestSpot(label, at, radius, blocked, costly);
        if (!best) continue;
        server.labelSpot = best.spot;
        blocked.push(best.box);
        return { ...label, ...best };
      }
      return [];
    });
  }

  bestSpot({ server, nodeName, width }, at, radius, blocked, costly) {
    const reach = boxAround(at, width + 60);
    const isInTheWay = (box) => overlap(box, reach) && !overlap(box, boxAround(at, 1));
    const neighbours = blocked.filter(isInTheWay);
    const near = costly.filter(({ node, box }) => isInTheWay(box) && !(nodeName && node === server.node));
    let best = null;
    for (const spot of LABEL_SPOTS) {
      const box = serverLabelBox(at, spot, radius, width);
      const isOff = box[0] < 2 || box[1] < 2 || box[2] > this.map.width - 2 || box[3] > this.map.height - 2;
      if (isOff || blocked.some((other) => overlap(box, other))) continue;
      const line = leaderLine(box, at, radius);
      const leader = [0.25, 0.5, 0.75].map((share) => boxAround(coveredPart(line, share).at(-1), 2));
      const isCrossed = (other) => leader.some((part) => overlap(part, other));
      if (spot[0] > 10 && neighbours.some(isCrossed)) continue;
      const hidden = near.filter((other) => overlap(widened(box), other.box) || isCrossed(other.box))
        .reduce((sum, { cost }) => sum + cost, 0);
      // It keeps its spot unless another is clearly better, so that it does not flicker.
      const stayBonus = (spot === server.labelSpot) * (server.isGliding ? 100 : 1);
      const cost = hidden + 1.5 * this.map.nodeLabels.edgesUnder(box) + spot[0] / 4 - stayBonus;
      if (!best || cost < best.cost) best = { cost, spot, box, line, leader };
    }
    return best;
  }

  measure(ctx, server, fullNodeName) {
    const [name, nodeName] = [shorten(server.name), server.state === "offline" ? "offline" : shorten(fullNodeName)];
    const widthOf = (text, font) => text && Object.assign(ctx, { font }).measureText(text).width + 2 * LABEL_PADDING;
    const nameWidth = Number(widthOf(name, SERVER_LABEL_FONT));
    return { name, nodeName, nameWidth, width: nameWidth + Number(widthOf(nodeName, LABEL_FONT)) };
  }

  draw(ctx, labels) {
    this.drawn = labels;
    const { page, text } = this.map.colors;
    const colorOf = (server) => this.map.serverLayer.colorOf(server);
    for (const { server, line } of labels) strokeLine(ctx, line, { strokeStyle: colorOf(server), lineWidth: 1.5 });
    for (const { server, name, nodeName, nameWidth, width, box: [left, top] } of labels) {
      const pill = (length, fillStyle, rounding) => {
        Object.assign(ctx, { fillStyle, strokeStyle: colorOf(server), lineWidth: 1 });
        ctx.beginPath();
        ctx.roundRect(left, top + 1, length, LABEL_HEIGHT - 2, rounding);
        ctx.fill();
        ctx.stroke();
      };
      const write = (words, from, font, fillStyle) => Object.assign(ctx, { font, fillStyle, textAlign: "left" })
        .fillText(words, left + from + LABEL_PADDING, top + LABEL_HEIGHT / 2 + 0.5);
      pill(width, page, 8);
      pill(nameWidth, colorOf(server), nodeName ? [8, 0, 0, 8] : 8);
      write(name, 0, SERVER_LABEL_FONT, page);
      write(nodeName, nameWidth - 1, LABEL_FONT, text);
    }
  }
}

/** From the rim of the server's disc. */
function leaderLine(box, [x, y], radius) {
  const [endX, endY] = [clamp(x, box[0] + 9, box[2] - 9), (box[1] + box[3]) / 2];
  const start = radius / Math.hypot(endX - x, endY - y);
  return [[x + (endX - x) * start, y + (endY - y) * start], [endX, endY]];
}

function serverLabelBox([x, y], [gap, across, down], radius, width) {
  const left = x + across * (radius + gap) + ((Math.sign(across) - 1) * width) / 2;
  const top = y + down * (radius + gap) + ((Math.sign(down) - 1) * LABEL_HEIGHT) / 2;
  return [left, top, left + width, top + LABEL_HEIGHT];
}
