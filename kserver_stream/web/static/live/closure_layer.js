/** The map's layer of closed and slowed roads. */
class ClosureLayer {
  constructor(map) {
    Object.assign(this, { map, closures: [] });
  }

  /** Returns whether they have changed, and so may the routes. */
  update(closures) {
    const { network } = this.map;
    if (this.network === network && JSON.stringify(closures) === JSON.stringify(this.closures)) return false;
    Object.assign(this, { network, closures });
    network.roads?.scale(closures.flatMap(({ from, to, factor = Infinity, one_way: isOneWay }) =>
      [[from, to, factor], ...(isOneWay ? [] : [[to, from, factor]])]));
    return true;
  }

  courseOnScreen({ from, to }) {
    return this.map.network.corners([from, to], 0, 1).map((corner) => this.map.toScreen(corner));
  }

  /** Where its sign stands. */
  signOnScreen(closure) {
    if (closure.node !== undefined) return this.map.nodeOnScreen(closure.node);
    return coveredPart(this.courseOnScreen(closure), 0.5).at(-1);
  }

  /** Each is dashed, with a no-entry sign or a warning triangle. Returns the signs' boxes. */
  draw(ctx) {
    const { page, bad, slow } = this.map.colors;
    for (const closure of this.closures) {
      const course = this.courseOnScreen(closure);
      strokeLine(ctx, course, { strokeStyle: page, lineWidth: 6 });
      ctx.setLineDash([3, 6]);
      strokeLine(ctx, course, { strokeStyle: closure.factor ? slow : bad, lineWidth: 3 });
      ctx.setLineDash([]);
    }
    return this.closures.map((closure) => {
      const [x, y] = this.signOnScreen(closure);
      const line = (corners, strokeStyle, lineWidth) =>
        strokeLine(ctx, corners.map(([across, down]) => [x + across, y + down]), { strokeStyle, lineWidth });
      if (closure.factor) {
        for (const [color, width] of [[page, 9], [slow, 6]]) line([[0, -5], [5, 4], [-5, 4], [0, -5]], color, width);
        line([[0, -3], [0, 1]], page, 1.8);
        line([[0, 4], [0, 4.1]], page, 1.8);
      } else {
        for (const [fillStyle, radius] of [[page, 8.5], [bad, 7]]) fillDisc(ctx, x, y, radius, { fillStyle });
        line([[-3.5, 0], [3.5, 0]], page, 2);
      }
      return boxAround([x, y], 8);
    });
  }
}
