// A disease's states as boxes, and its transitions as arrows.
painters.diagram = (pen, scene) => {
  const pitch = pen.width / scene.columns, width = Math.min(0.56 * pitch, 130), height = 46;
  const states = scene.states.map((state) => (
    { ...state, x: (state.column + 0.5) * pitch, y: state.row * pen.height }
  ));
  for (const [origin, target, label] of scene.arrows) {
    const [from, to] = [states[origin], states[target]], look = { stroke: MUTED, width: 1.3 };
    const [x, y] = to.column > from.column
      ? pen.arrow([from.x + width / 2, from.y], [to.x - width / 2 - 2, to.y], detour(states, from, to), look)
      : pen.arrow([from.x, from.y + height / 2], [to.x, to.y + height / 2 + 2], 50, look);
    const room = label ? pen.measure(label) + 4 : 0;
    pen.box(x - room / 2, y - 7, room, 14, { fill: "white" });
    pen.text(label, x, y, { color: INK });
  }
  for (const { name, detail, color, selected, x, y } of states) {
    const outline = [x - width / 2, y - height / 2, width, height], most = width - 8;
    pen.box(...outline, { fill: "white", corner: 7 });
    pen.box(...outline, { fill: color, alpha: selected ? 0.35 : 0.12, corner: 7 });
    pen.box(...outline, { stroke: color, width: selected ? 3.5 : 1.5, corner: 7 });
    pen.text(name, x, y - (detail ? 9 : 0), { color: INK, size: 15, bold: true, most });
    pen.text(detail, x, y + 11, { color: INK, most });
    pen.target(...outline, () => ({ rows: [`Edit the state ${name}`], pick: name }));
  }
};

/** Return how far an arrow must bow to clear the states between its ends. */
function detour(states, from, to) {
  const blocks = ({ x, y, column }) => column > from.column && column < to.column
    && Math.abs(from.y + ((x - from.x) / (to.x - from.x)) * (to.y - from.y) - y) < 30;
  return states.some(blocks) ? 48 : 0;
}
