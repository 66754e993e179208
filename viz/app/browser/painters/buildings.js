// An area's buildings in rows by kind, with a dot for each occupant. It is a list, not a plan.
const GROUP_HEADING = 20, BUILDING_GAP = 3;

painters.buildings = (pen, scene) => {
  const kind = unpack(scene.kind, Uint8Array), places = unpack(scene.places, Int32Array);
  const occupants = unpack(scene.occupants, Int32Array), states = unpack(scene.states, Uint8Array);
  const names = scene.names.split("\n"), groups = [];
  kind.forEach((code, index) => {
    if (groups.at(-1)?.code !== code) groups.push({ code, members: [] });
    groups.at(-1).members.push(index);
  });
  if (!groups.length) return pen.text("This area has no buildings.", pen.width / 2, pen.height / 2);
  let unit = 56, next = 0;
  while (unit > 4 && arrange(pen, scene, groups, unit) > pen.height) unit -= 1;

  for (const { code, members, side, across, left, top } of groups) {
    pen.text(groupLabel(scene, code, members), left, top - 9, { align: "left", color: INK });
    members.forEach((index, order) => {
      const x = left + (order % across) * side, y = top + Math.floor(order / across) * side;
      const inside = states.subarray(next, (next += occupants[index])).sort(), size = side - BUILDING_GAP;
      pen.box(x, y, size, size, { fill: inside.length ? "#f3f6f9" : "white", stroke: "#cbd2d9", corner: 3 });
      paintOccupants(pen, inside, x + 1.5, y + 1.5, size - 3, scene.colors);
      pen.target(x, y, size, size, () => ({
        rows: [names[index], `${inside.length} inside`], pick: `place ${places[index]}`,
      }));
    });
  }
};

function groupLabel(scene, code, members) {
  return `${scene.kinds[code]} (${members.length})`;
}

/** Flow the groups like words, for homes of side `unit`, and return the height that they take. */
function arrange(pen, scene, groups, unit) {
  let left = 1, top = GROUP_HEADING, bottom = 0;
  for (const group of groups) {
    const count = group.members.length;
    const side = Math.min(unit * (group.code === 0 ? 1 : count > 3 ? 1.5 : 2.6), 110);
    const across = Math.max(Math.min(Math.floor((pen.width - 1) / side), count), 1);
    const width = Math.max(across * side, pen.measure(groupLabel(scene, group.code, group.members)));
    if (left > 1 && left + width > pen.width) [left, top] = [1, bottom + GROUP_HEADING];
    Object.assign(group, { side, across, left, top });
    left += width + 12;
    bottom = Math.max(bottom, top + side * Math.ceil(count / across));
  }
  return bottom;
}

function paintOccupants(pen, states, x, y, size, colors) {
  const across = Math.max(Math.ceil(Math.sqrt(states.length)), Math.floor(size / 11), 2), pitch = size / across;
  states.forEach((state, order) => {
    const [column, row] = [order % across, Math.floor(order / across)];
    pen.disc(x + (column + 0.5) * pitch, y + (row + 0.5) * pitch, 0.4 * pitch, { fill: colors[state] });
  });
}
