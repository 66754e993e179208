// What every painter draws with. A painter is a function of a Pen and a scene from Python.
const painters = {};
const INK = "#1f2933", MUTED = "#616e7c", RULE = "#e4e7eb", EDGE = "#9aa5b1";
const FORMATS = {
  whole: new Intl.NumberFormat("en", { maximumFractionDigits: 0 }),
  short: new Intl.NumberFormat("en", { maximumSignificantDigits: 3 }),
};

/** Return bytes from Python as a typed array. They are copied, since they may be unaligned. */
function unpack(view, Type = Float32Array) {
  return new Type(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}

function shown(value) {
  return FORMATS[Math.abs(value) >= 100 ? "whole" : "short"].format(value);
}

class Pen {
  constructor(canvas, width, height) {
    const ratio = window.devicePixelRatio || 1;
    const [across, down] = [width, height].map((length) => Math.round(length * ratio));
    if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
    Object.assign(this, { width, height, context: canvas.getContext("2d"), targets: [] });
    this.context.setTransform(ratio, 0, 0, ratio, 0, 0);
    this.context.clearRect(0, 0, width, height);
    this.context.lineJoin = "round";
  }

  /** Make a rectangle answer the pointer. `describe` gives a tip's `rows`, and any `pick`. */
  target(x, y, width, height, describe) {
    this.targets.push({ x, y, width, height, describe });
  }

  probe(x, y) {
    const holds = (t) => x >= t.x && x <= t.x + t.width && y >= t.y && y <= t.y + t.height;
    return this.targets.findLast(holds)?.describe(x, y);
  }

  /** Stroke or fill whatever `trace` adds to a new path. */
  path(trace, { stroke, fill, width = 1, dash = [], alpha = 1 }) {
    const context = this.context;
    context.beginPath();
    trace(context);
    context.globalAlpha = alpha;
    if (fill) {
      context.fillStyle = fill;
      context.fill();
    }
    if (stroke) {
      Object.assign(context, { strokeStyle: stroke, lineWidth: width });
      context.setLineDash(dash);
      context.stroke();
    }
    context.globalAlpha = 1;
  }

  line(x1, y1, x2, y2, look) {
    this.path((path) => (path.moveTo(x1, y1), path.lineTo(x2, y2)), look);
  }

  box(x, y, width, height, look) {
    this.path((path) => path.roundRect(x, y, width, height, look.corner || 0), look);
  }

  /** Draw a circle. One path each is much quicker to fill than one path of many. */
  disc(x, y, radius, look) {
    this.path((path) => path.arc(x, y, radius, 0, 2 * Math.PI), look);
  }

  /** Draw an arrow that bows sideways by `bend` pixels, and return its middle. */
  arrow([x1, y1], [x2, y2], bend, look) {
    const length = Math.hypot(x2 - x1, y2 - y1) || 1;
    const [dx, dy] = [(bend * (y2 - y1)) / length, (bend * (x1 - x2)) / length];
    const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
    const angle = Math.atan2(y2 - y - 2 * dy, x2 - x - 2 * dx);
    const barb = (turn) => [x2 - 9 * Math.cos(angle + turn), y2 - 9 * Math.sin(angle + turn)];
    this.path((path) => (path.moveTo(x1, y1), path.quadraticCurveTo(x + 2 * dx, y + 2 * dy, x2, y2)), look);
    this.path((path) => [[x2, y2], barb(0.4), barb(-0.4)].forEach((end) => path.lineTo(...end)), { fill: look.stroke });
    return [x + dx, y + dy];
  }

  measure(words, size = 12) {
    this.context.font = `${size}px Roboto, system-ui, sans-serif`;
    return this.context.measureText(words).width;
  }

  text(words, x, y, { align = "center", color = MUTED, size = 12, bold, halo, upward, most } = {}) {
    const context = this.context;
    context.save();
    context.translate(x, y);
    if (upward) context.rotate(-Math.PI / 2);
    context.font = `${bold ? "500 " : ""}${size}px Roboto, system-ui, sans-serif`;
    Object.assign(context, { textAlign: align, textBaseline: "middle", fillStyle: color });
    if (halo) {
      Object.assign(context, { strokeStyle: "white", lineWidth: 3.5 });
      context.setLineDash([]);
      context.strokeText(words, 0, 0, most);
    }
    context.fillText(words, 0, 0, most);
    context.restore();
  }
}
