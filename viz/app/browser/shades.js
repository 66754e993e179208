// Colour scales for prevalence. They are fixed, so that any two days or futures compare.
const SCALE_WIDTH = 72;
const SCALES = {
  // The square root lets an area's first few cases show.
  local: { percents: [0, 2, 10, 20, 40], along: (share) => Math.sqrt(share / 0.4) },
  regional: { percents: [0.001, 0.01, 0.1, 1, 10], along: (share) => (Math.log10(share) + 5) / 4 },
};

/** Draw a scale at the right edge, and return the function that gives a prevalence's colour. */
function drawScale(pen, { percents, along }, shades, top, bottom) {
  const left = pen.width - SCALE_WIDTH + 14, height = Math.min(bottom - top - 8, 220);
  const base = (top + bottom + height) / 2, fill = pen.context.createLinearGradient(0, base, 0, base - height);
  shades.forEach((color, index) => fill.addColorStop(index / (shades.length - 1), color));
  pen.box(left, base - height, 9, height, { fill, stroke: EDGE, width: 0.5 });
  for (const percent of percents) {
    const label = percent === percents.at(-1) ? `${percent}+` : `${percent}`;
    pen.text(label, left + 12, base - height * along(percent / 100), { align: "left", size: 11 });
  }
  pen.text("Infected (%)", pen.width - 7, base - height / 2, { color: INK, upward: true });

  const stops = shades.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return (share) => {
    const place = Math.min(Math.max(along(share), 0), 1) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2), rest = place - below;
    return `rgb(${stops[below].map((value, n) => Math.round(value + rest * (stops[below + 1][n] - value)))})`;
  };
}
