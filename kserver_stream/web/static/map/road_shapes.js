/** The roads as the network's file draws and names them: see web/map_data.py. */
class RoadShapes {
  constructor(lines, count) {
    Object.assign(this, lines, { count, byEnds: new Map(), distinct: [] });
    const lengths = lines.tail.map((_, line) => lengthOf(this.course(line)));
    lengths.forEach((length, line) => {
      const key = this.key(this.tail[line], this.head[line]);
      const known = this.byEnds.get(key);
      // A file may list a road once for each direction.
      if (!(Math.abs(length - lengths[known]) <= length * 1e-4)) this.distinct.push(line);
      if (!(lengths[known] <= length)) this.byEnds.set(key, line);
    });
    this.lengths = lengths;
  }

  key(a, b) {
    return Math.min(a, b) * this.count + Math.max(a, b);
  }

  /** A line's corners, with both its ends. */
  course(line) {
    const corners = [];
    for (let at = this.first[line]; at < this.first[line + 1]; at++) corners.push([this.x[at], this.y[at]]);
    return corners;
  }

  streetBetween(from, to) {
    return this.streetNames[this.street[this.byEnds.get(this.key(from, to))]];
  }

  /** The corners of the shortest line from one node to the next. */
  between(from, to) {
    const line = this.byEnds.get(this.key(from, to));
    if (line === undefined) return [];
    return this.tail[line] === from ? this.course(line) : this.course(line).reverse();
  }
}
