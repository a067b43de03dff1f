"use strict";

const BADGE_FONT = `600 11px ${FONT}`;
const BADGE_HEIGHT = 18;
const BADGE_PADDING = 7;
const ROOM_FOR_A_BADGE = 12_000; // square pixels of the map
const MOST_BADGES = 30;
const BADGE_DIRECTIONS = [[0, -1], [0, 1], [1, 0], [-1, 0], [0.7, -0.7], [-0.7, -0.7], [0.7, 0.7], [-0.7, 0.7]];
const BADGE_SPOTS = [7, 20, 36].flatMap((gap) => BADGE_DIRECTIONS.map((direction) => [gap, ...direction]));

/**
 * The servers' names. A badge is tied to its server by a line and names the station itself, so no
 * name nearby can be taken for it. It goes where it hides the least, and never over another.
 */
class Badges {
  constructor(map) {
    this.map = map;
  }

  /** `shown` has {server, at}, and `covered` the boxes to keep clear of. */
  place(pen, shown, radius, covered) {
    const { width, height, labels, network } = this.map;
    const room = (width * height) / ROOM_FOR_A_BADGE;
    if (shown.length > Math.min(MOST_BADGES, room * 1.5)) return [];
    const namesStations = !network.hasSerialNames && shown.length <= room * 0.75;
    const barred = [...covered];
    const costly = [
      ...labels.onScreen().flatMap(({ node, boxes }) => boxes.map((box) => ({ node, box, cost: 12 / boxes.length }))),
      ...labels.nodes.map((node) => ({ box: boxAround(this.map.toScreen(network.place({ node })), 5), cost: 5 })),
    ];
    return shown.flatMap(({ server, at }) => {
      const isAtNode = !server.up && !server.isGliding;
      for (const station of namesStations && isAtNode ? [network.names[server.node], ""] : [""]) {
        const badge = { server, ...this.measure(pen, server, station) };
        const best = this.bestSpot(badge, at, radius, barred, costly);
        if (!best) continue;
        server.badgeSpot = best.spot;
        barred.push(best.box);
        return { ...badge, ...best };
      }
      return [];
    });
  }

  bestSpot({ server, station, width }, at, radius, barred, costly) {
    const reach = boxAround(at, width + 60);
    const isInTheWay = (box) => overlap(box, reach) && !overlap(box, boxAround(at, 1));
    const neighbours = barred.filter(isInTheWay);
    const near = costly.filter(({ node, box }) => isInTheWay(box) && !(station && node === server.node));
    let best = null;
    for (const spot of BADGE_SPOTS) {
      const box = badgeBox(at, spot, radius, width);
      const isOff = box[0] < 2 || box[1] < 2 || box[2] > this.map.width - 2 || box[3] > this.map.height - 2;
      if (isOff || barred.some((other) => overlap(box, other))) continue;
      const line = tieLine(box, at, radius);
      const tie = [0.25, 0.5, 0.75].map((share) => boxAround(coveredPart(line, share).at(-1), 2));
      const isCrossed = (other) => tie.some((part) => overlap(part, other));
      if (spot[0] > 10 && neighbours.some(isCrossed)) continue;
      const hidden = near.filter((other) => overlap(widened(box), other.box) || isCrossed(other.box))
        .reduce((sum, { cost }) => sum + cost, 0);
      // It keeps its spot unless another is clearly better, so that it does not flicker.
      const loyalty = (spot === server.badgeSpot) * (server.isGliding ? 100 : 1);
      const cost = hidden + 1.5 * this.map.labels.edgesUnder(box) + spot[0] / 4 - loyalty;
      if (!best || cost < best.cost) best = { cost, spot, box, line, tie };
    }
    return best;
  }

  measure(pen, server, stationName) {
    const [name, station] = [shorten(server.name), shorten(stationName)];
    const widthOf = (text, font) => text && Object.assign(pen, { font }).measureText(text).width + 2 * BADGE_PADDING;
    const nameWidth = Number(widthOf(name, BADGE_FONT));
    return { name, station, nameWidth, width: nameWidth + Number(widthOf(station, LABEL_FONT)) };
  }

  draw(pen, badges) {
    this.drawn = badges;
    const { page, text, muted } = this.map.colors;
    const colorOf = (server) => (server.state === "paused" ? muted : server.color);
    for (const { server, line } of badges) {
      Object.assign(pen, { strokeStyle: colorOf(server), lineWidth: 1.5 });
      pen.beginPath();
      for (const end of line) pen.lineTo(...end);
      pen.stroke();
    }
    for (const { server, name, station, nameWidth, width, box: [left, top] } of badges) {
      const pill = (length, fillStyle, rounding) => {
        Object.assign(pen, { fillStyle, strokeStyle: colorOf(server), lineWidth: 1 });
        pen.beginPath();
        pen.roundRect(left, top + 1, length, BADGE_HEIGHT - 2, rounding);
        pen.fill();
        pen.stroke();
      };
      const write = (words, from, font, fillStyle) => Object.assign(pen, { font, fillStyle, textAlign: "left" })
        .fillText(words, left + from + BADGE_PADDING, top + BADGE_HEIGHT / 2 + 0.5);
      pill(width, page, 8);
      pill(nameWidth, colorOf(server), station ? [8, 0, 0, 8] : 8);
      write(name, 0, BADGE_FONT, page);
      write(station, nameWidth - 1, LABEL_FONT, text);
    }
  }
}

/** From the rim of the server's disc. */
function tieLine(box, [x, y], radius) {
  const [endX, endY] = [clamp(x, box[0] + 9, box[2] - 9), (box[1] + box[3]) / 2];
  const start = radius / Math.hypot(endX - x, endY - y);
  return [[x + (endX - x) * start, y + (endY - y) * start], [endX, endY]];
}

function badgeBox([x, y], [gap, across, down], radius, width) {
  const left = x + across * (radius + gap) + ((Math.sign(across) - 1) * width) / 2;
  const top = y + down * (radius + gap) + ((Math.sign(down) - 1) * BADGE_HEIGHT) / 2;
  return [left, top, left + width, top + BADGE_HEIGHT];
}
