// Regions as circles, sized by population and coloured by prevalence, joined by arrows.
const MOST_NAMED_REGIONS = 16;

painters.regions = (pen, scene) => {
  const places = unpack(scene.places), counts = unpack(scene.counts, Int32Array), size = scene.names.length;
  const width = pen.width - SCALE_WIDTH, shade = drawScale(pen, SCALES.regional, scene.shades, 0, pen.height);
  const largest = Math.min(width, pen.height) / (3.6 * Math.sqrt(size) + 0.4), margin = largest + 36;
  const regions = scene.names.map((name, index) => {
    const states = counts.subarray(5 * index, 5 * index + 5);
    return {
      name, states, people: states.reduce((sum, count) => sum + count, 0),
      x: width / 2 - places[2 * index] * (width / 2 - largest - 8),
      y: pen.height / 2 + places[2 * index + 1] * (pen.height / 2 - margin),
    };
  });
  const most = Math.max(...regions.map((region) => region.people), 1);
  regions.forEach((region) => (region.radius = Math.max(largest * Math.sqrt(region.people / most), 4)));
  const fastest = Math.max(...scene.links.map((link) => link[2]));

  for (const [origin, destination, rate] of scene.links) {
    const [from, to] = [regions[origin], regions[destination]];
    const angle = Math.atan2(to.y - from.y, to.x - from.x);
    const rim = ({ x, y, radius }, at) => [x + (radius + 3) * Math.cos(at), y + (radius + 3) * Math.sin(at)];
    const look = { stroke: EDGE, width: 0.5 + (1.5 * rate) / fastest };
    const [x, y] = pen.arrow(rim(from, angle - 0.3), rim(to, angle + Math.PI + 0.3), 10, look);
    if (scene.links.length <= 6) pen.text(`${shown(rate)} a day`, x, y + 12 * Math.sign(from.x - to.x), { halo: true });
  }
  regions.forEach((region) => paintRegion(pen, region, scene.colors, shade, size <= MOST_NAMED_REGIONS));
};

function paintRegion(pen, { name, states, people, x, y, radius }, colors, shade, named) {
  let angle = -Math.PI / 2;
  pen.disc(x, y, 0.9 * radius, { fill: shade((states[1] + states[2]) / (people || 1)) });
  for (const state of [1, 2, 3, 4, 0]) {
    const [from, to] = [angle, (angle += (2 * Math.PI * states[state]) / (people || 1))];
    pen.path((path) => path.arc(x, y, 0.94 * radius, from, to), { stroke: colors[state], width: 0.12 * radius });
  }
  const infected = `${shown(states[1] + states[2])} infected`;
  if (named) {
    pen.text(name, x, y + radius + 12, { color: INK, size: 14, bold: true, halo: true });
    pen.text(infected, x, y + radius + 28, { halo: true });
  }
  pen.target(x - radius, y - radius, 2 * radius, 2 * radius, () => ({ rows: [name, `${infected} of ${shown(people)}`] }));
}
