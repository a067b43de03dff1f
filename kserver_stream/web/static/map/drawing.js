const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const shorten = (name) => (name.length > 24 ? `${name.slice(0, 23)}…` : name);

// A box is [left, top, right, bottom] on the screen.
const boxAround = ([x, y], reach) => [x - reach, y - reach, x + reach, y + reach];
const widened = ([left, top, right, bottom]) => [left - 12, top, right + 12, bottom];
const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

function traceDisc(ctx, x, y, radius) {
  ctx.beginPath();
  ctx.moveTo(x + radius, y);
  ctx.arc(x, y, radius, 0, 2 * Math.PI);
}

function fillDisc(ctx, x, y, radius, style = {}) {
  traceDisc(Object.assign(ctx, style), x, y, radius);
  ctx.fill();
}

function strokeLine(ctx, points, style = {}) {
  Object.assign(ctx, style).beginPath();
  for (const point of points) ctx.lineTo(...point);
  ctx.stroke();
}
