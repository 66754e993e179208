// Discs in a square box. The susceptible are pale, so that the outbreak stands out.
painters.particles = (pen, scene) => {
  const side = Math.min(pen.width, pen.height) - 2;
  const left = (pen.width - side) / 2, top = (pen.height - side) / 2, scale = side / 65535;
  const positions = unpack(scene.positions, Uint16Array), states = unpack(scene.states, Uint8Array);
  const radius = Math.max(scene.radius * side, 1);
  pen.box(left, top, side, side, { fill: "#fafbfc", stroke: EDGE });
  states.forEach((state, index) => {
    const x = left + scale * positions[2 * index], y = top + side - scale * positions[2 * index + 1];
    pen.disc(x, y, radius, { fill: scene.colors[state], alpha: state ? 1 : 0.55 });
  });
};
