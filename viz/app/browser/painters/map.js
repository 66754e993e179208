// Small areas as circles on a map in kilometres.
const GROUND = "#e9eff0", MOST_LABELS = 12, MOST_CANDIDATES = 8;

painters.map = (pen, scene) => {
  const km = unpack(scene.km), residents = unpack(scene.residents), infected = unpack(scene.infected);
  const numbers = unpack(scene.areas, Int32Array), district = unpack(scene.district, Uint8Array);
  const areas = scene.names.split("\n").map((name, index) => (
    { name, index, east: km[2 * index], north: km[2 * index + 1], people: residents[index] }
  )).sort((one, other) => other.people - one.people);
  const axes = mapAxes(pen, areas), shade = drawScale(pen, SCALES.local, scene.shades, axes.top, axes.bottom);
  const largest = Math.min(0.4 * Math.sqrt(((axes.right - axes.left) * (axes.bottom - axes.top)) / areas.length), 20);
  for (const area of areas) {
    const radius = Math.max(largest * Math.sqrt(area.people / (areas[0].people || 1)), area.people ? 3 : 1.5);
    Object.assign(area, { x: axes.x(area.east), y: axes.y(area.north), radius });
  }

  const outline = (path) => (hullOf(areas).forEach(({ x, y }) => path.lineTo(x, y)), path.closePath());
  pen.path(outline, { fill: GROUND, stroke: GROUND, width: 2 * largest + 6 });
  for (const { name, index, x, y, radius, people } of areas) {
    const share = infected[index] / (people || 1), reach = Math.max(radius, 6);
    pen.disc(x, y, radius, people ? { fill: shade(share), stroke: MUTED, width: 0.7 } : { fill: EDGE });
    pen.target(x - reach, y - reach, 2 * reach, 2 * reach, () => ({
      rows: [
        scene.districts ? `${name}, in ${scene.districts[district[index]]}` : name,
        `${shown(infected[index])} of ${shown(people)} residents infected (${shown(100 * share)}%)`,
      ],
      pick: scene.districts ? `district ${district[index]}` : `area ${numbers[index]}`,
    }));
  }
  const named = scene.districts
    ? scene.districts.map((name, number) => ({ ...middleOf(areas.filter((area) => district[area.index] === number)), name }))
    : areas.slice(0, areas.length > MOST_LABELS ? 4 : MOST_LABELS);
  if (named.length <= MOST_LABELS) paintLabels(pen, axes, named, areas);
};

/** Return the area that is nearest to the most residents. */
function middleOf(areas) {
  const travel = (to) => areas.reduce((sum, { x, y, people }) => sum + people * Math.hypot(x - to.x, y - to.y), 0);
  const candidates = areas.slice(0, MOST_CANDIDATES), sums = candidates.map(travel);
  return candidates[sums.indexOf(Math.min(...sums))];
}

/** Draw axes on which a kilometre is as long eastward as northward. */
function mapAxes(pen, areas) {
  const right = pen.width - SCALE_WIDTH + 6, pixels = [right - 48, pen.height - 44];
  const ends = ["east", "north"].map((key) => [Math.min, Math.max].map((end) => end(...areas.map((a) => a[key]))));
  const scale = Math.max(...ends.map(([low, high], axis) => Math.max(high - low, 0.2) / Math.max(pixels[axis] - 48, 9)));
  const [span, range] = ends.map(([low, high], axis) =>
    [-1, 1].map((side) => (low + high + side * scale * pixels[axis]) / 2));
  return drawAxes(pen, { labels: ["East (km)", "North (km)"], span, range, right });
}

/** Return the convex hull of some points, by Andrew's monotone chain. */
function hullOf(points) {
  const sorted = [...points].sort((one, other) => one.x - other.x || one.y - other.y);
  const turns = (a, b, c) => (b.x - a.x) * (c.y - a.y) > (b.y - a.y) * (c.x - a.x);
  return [sorted, [...sorted].reverse()].flatMap((side) => side.reduce((chain, point) => {
    while (chain.length > 1 && !turns(chain.at(-2), chain.at(-1), point)) chain.pop();
    return [...chain, point];
  }, []));
}

/** Write each name on the side of its circle where it covers the least. */
function paintLabels(pen, { left, right }, named, areas) {
  const taken = areas.filter((area) => area.people).map(({ x, y, radius }) => ({ x, y, across: radius, down: radius }));
  const overlap = (one, other) => Math.max(one.across + other.across - Math.abs(one.x - other.x), 0)
    * Math.max(one.down + other.down - Math.abs(one.y - other.y), 0);
  for (const { name, x, y, radius } of named) {
    const across = pen.measure(name) / 2 + 2, down = 7;
    const places = [1, 12, 24].flatMap((gap) => [[0, -1], [1, 0], [0, 1], [-1, 0]].map(([east, south]) => {
      const wanted = x + east * (radius + across + gap);
      const place = { x: Math.min(Math.max(wanted, left + across), right - across), y: y + south * (radius + down + gap), across, down };
      return { ...place, cost: taken.reduce((sum, other) => sum + overlap(place, other), gap) };
    }));
    const best = places.reduce((one, other) => (other.cost < one.cost ? other : one));
    pen.text(name, best.x, best.y, { color: INK, bold: true, halo: true });
    taken.push(best);
  }
}
