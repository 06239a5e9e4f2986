// The diagram of the sweep: cells for crossed axes, dots for `points` and for a number against one axis.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const NO_VALUE = "#c4c8ce";
const STATUS_SIGNS = {
  diverged: ["×", (x, y, r) => `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`],
  failed: ["+", (x, y, r) => `M${x - r} ${y}h${2 * r}M${x} ${y - r}v${2 * r}`],
  skipped: ["/", (x, y, r) => `M${x - r} ${y + r}l${2 * r} ${-2 * r}`],
  missing: ["−", (x, y, r) => `M${x - r} ${y}h${2 * r}`],
};

// Each value gets an equal cell, so that even and logarithmic ranges both look regular.
function cellScale(values) {
  const numeric = typeof values[0] === "number",
    sorted = [...new Set(values)],
    count = sorted.length;
  if (numeric) sorted.sort((a, b) => a - b);
  const ranks = new Map(sorted.map((value, i) => [value, i])),
    share = (value) => (ranks.get(value) + 0.5) / count;
  const isEven = (list) =>
    list.every((value, i) => Math.abs(value - list[0] - i * (list[1] - list[0])) < 0.01 * (list[1] - list[0]));
  const digits = numeric
    ? digitsFor(
        1,
        extent(
          sorted
            .slice(1)
            .map((value, i) => 1 - sorted[i] / value)
            .map(Math.abs),
        )[0] || 1,
      )
    : 0;
  const ticks = (most) => {
    if (numeric && count > most && isEven(sorted))
      return linearScale([sorted[0], sorted.at(-1)], 0.5 / (count - 1)).ticks(most);
    const logs = numeric ? sorted.map(Math.log10) : [];
    if (numeric && count > most && isEven(logs)) return decadeScale(extent(logs), 0.5 / (count - 1)).ticks(most);
    return sorted
      .filter((_, i) => i % Math.ceil(count / most) === 0)
      .map((value) => ({ at: share(value), text: shortened(shown(value, Math.max(digits, 4)), 22) }));
  };
  return { share, ticks, count };
}

// Logarithmic if the values spread more evenly that way, and over more than a decade.
function dotScale(values) {
  const numbers = values.filter(Number.isFinite),
    [low, high] = extent(numbers);
  const median = numbers.sort((a, b) => a - b)[numbers.length >> 1];
  if (!(low > 0 && high > 20 * low && median < 0.25 * high)) return linearScale([low, high]);
  const { share, ticks } = decadeScale([Math.log10(low), Math.log10(high)]);
  return { share: (value) => share(Math.log10(value)), ticks };
}

// The colour of each row, and the bar that explains it. A number that changes sign is white at zero.
function colouring(variable) {
  if (variable.labels) return { colourOf: (row) => variable.colours[variable.values[row]] };
  const [low, high] = extent(variable.values),
    signed = low < 0 && high > 0;
  const ramp = signed ? data.ramps.diverging : data.ramps.sequential;
  const share = (value) => (signed ? 0.5 + value / 2 / (value < 0 ? -low : high) : (value - low) / (high - low || 1));
  const colour = (value) => ramp[Math.round(255 * clamp(share(value), 0, 1))];
  const colourOf = (row) => {
    const value = variable.values[row];
    return value == null ? NO_VALUE : typeof value === "string" ? ramp.at(value === "inf" ? -1 : 0) : colour(value);
  };
  return {
    colourOf,
    bar: colourBar(
      range(256).map((i) => colour(low + ((high - low) * i) / 255)),
      low,
      high,
    ),
  };
}

function sliceThrough(row, axes) {
  const free = new Set(axes.filter(Boolean).map((axis) => axis.dimension));
  return [...free].reduce(
    (rows, d) => rows.flatMap((r) => range(data.dimensions[d].length).map((i) => movedTo(r, d, i))),
    [row],
  );
}

function layOut({ row, across, up, variable }, width) {
  const rows = sliceThrough(row, [across, up]),
    graph = !up && !variable.labels;
  const scattered = (axis) => axis?.scattered && typeof axis.values[0] === "number";
  const dots = graph || [across, up].some((axis) => axis?.scattered && data.dimensions[axis.dimension].length > 1);
  const scaleOf = (axis) =>
    (scattered(axis) || (graph && axis.values.every(Number.isFinite)) ? dotScale : cellScale)(axis.values);
  const xs = scaleOf(across),
    ys = up
      ? scaleOf(up)
      : graph
        ? linearScale(extent(rows.map((r) => variable.values[r])))
        : { share: () => 0.5, ticks: () => [], count: 1 };
  const height = Math.min(Math.max(0.78 * width, 300), 620, ys.count ? 60 + 90 * ys.count : Infinity);
  const frame = framed(width, height, xs, ys, [across.title, up ? up.title : graph ? variable.name : ""]);
  const heightOf = (r) => {
    if (!graph) return ys.share(up && axisValue(up, r));
    return Number.isFinite(variable.values[r]) ? ys.share(variable.values[r]) : Number(variable.values[r] === "inf");
  };
  const marks = rows.map((r) => ({ row: r, x: frame.x(xs.share(axisValue(across, r))), y: frame.y(heightOf(r)) }));
  const radius = clamp(Math.sqrt((frame.width * frame.height) / rows.length) / 4, 1.5, 7);
  const [rx, ry] = dots ? [radius, radius] : [frame.width / (xs.count ?? 3) / 2, frame.height / (ys.count ?? 3) / 2];
  const outline = ({ x, y }, grow = 0) =>
    dots
      ? `M${x - rx - grow} ${y}a1 1 0 0 0 ${2 * (rx + grow)} 0a1 1 0 0 0 ${-2 * (rx + grow)} 0`
      : `M${x - rx - grow} ${y - ry - grow}H${x + rx + grow}V${y + ry + grow}H${x - rx - grow}z`;
  return { frame, marks, dots, rx, ry, outline, width };
}

const haloed = (kind, d) =>
  svg("g", { class: kind }, svg("path", { class: "halo", d }), svg("path", { class: "over", d }));

// The edges between cells that theory puts in different classes.
function classBorders({ marks, rx, ry }) {
  const key = (x, y) => `${Math.round((x - marks[0].x) / rx)} ${Math.round((y - marks[0].y) / ry)}`;
  const classes = new Map(marks.map(({ row, x, y }) => [key(x, y), summary("linear_class", row)]));
  return marks
    .map(({ row, x, y }) => {
      const own = summary("linear_class", row),
        differs = (other) => own && other && other !== own;
      return (
        (differs(classes.get(key(x + 2 * rx, y))) ? `M${x + rx} ${y - ry}v${2 * ry}` : "") +
        (differs(classes.get(key(x, y + 2 * ry))) ? `M${x - rx} ${y + ry}h${2 * rx}` : "")
      );
    })
    .join("");
}

function legendKey(colour, text, remark) {
  const swatch = colour ? html("i") : null;
  if (swatch) swatch.style.background = colour;
  return html("span", { class: "key" }, swatch, text, remark == null ? null : html("small", {}, String(remark)));
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))).push(item);
  return groups;
}

const diagramWidth = () => Math.max(byId("diagram").clientWidth, 360);

function drawDiagram(view) {
  const layout = layOut(view, diagramWidth()),
    { frame, marks, dots, rx, ry, outline } = layout;
  const { variable } = view,
    { colourOf, bar } = colouring(variable),
    keys = bar ? [bar] : [];
  const traced = (some) => some.map((mark) => outline(mark)).join("");
  for (const [fill, some] of grouped(marks, (mark) => colourOf(mark.row))) {
    frame.root.append(svg("path", { class: dots ? "dots" : "cells", fill, d: traced(some) }));
  }
  if (!dots && Math.min(rx, ry) > 8) frame.root.append(svg("path", { class: "seams", fill: "none", d: traced(marks) }));
  const byLabel = grouped(marks, (mark) => (bar ? variable.values[mark.row] != null : variable.values[mark.row]));
  if (bar && byLabel.has(false)) keys.push(legendKey(NO_VALUE, "no value", byLabel.get(false).length));
  variable.labels?.forEach((label, i) => {
    if (byLabel.has(i)) keys.push(legendKey(variable.colours[i], label || "none", byLabel.get(i).length));
  });
  const borders = dots || variable.name === "linear_class" ? "" : classBorders(layout);
  if (borders) {
    frame.root.append(haloed("border", borders));
    keys.push(legendKey(null, "━", "linear class changes"));
  }
  const byStatus = grouped(marks, (mark) => summary("status", mark.row)),
    size = clamp(Math.min(rx, ry) * 0.55, 1, 7);
  for (const [status, [sign, path]] of Object.entries(STATUS_SIGNS).filter(([name]) => byStatus.has(name))) {
    frame.root.append(
      haloed(
        "crossed",
        byStatus
          .get(status)
          .map(({ x, y }) => path(x, y, size))
          .join(""),
      ),
    );
    keys.push(legendKey(null, `${sign} ${status}`, byStatus.get(status).length));
  }
  const warned = (byStatus.get("ok") ?? []).filter((mark) => summary("warnings", mark.row));
  if (warned.length && Math.min(rx, ry) >= 4) {
    const [dx, dy] = dots ? [0, 0] : [Math.max(rx - 8, 0), Math.max(ry - 8, 0)];
    frame.root.append(
      haloed(
        Math.min(rx, ry) > 9 ? "warned" : "warned small",
        warned.map(({ x, y }) => `M${x + dx} ${y - dy}h0`).join(""),
      ),
    );
    keys.push(legendKey(null, "•", "has warnings"));
  }
  byId("diagram").replaceChildren(frame.root);
  byId("legend").replaceChildren(...keys);
  return layout;
}

function markChosen(layout, row) {
  layout.frame.root.querySelector(".chosen")?.remove();
  const grow = layout.dots ? 3 : Math.max(5 - Math.min(layout.rx, layout.ry), 0);
  layout.frame.root.append(
    haloed(
      "chosen",
      layout.outline(
        layout.marks.find((mark) => mark.row === row),
        grow,
      ),
    ),
  );
}

function least(marks, cost) {
  return marks.reduce((best, mark) => (cost(mark) < (best ? cost(best) : Infinity) ? mark : best), null);
}

// Of points that lie on top of each other, each click takes the next.
function rowUnder(layout, event, chosen) {
  const box = layout.frame.root.getBoundingClientRect(),
    zoom = layout.width / box.width;
  const x = (event.clientX - box.left) * zoom,
    y = (event.clientY - box.top) * zoom;
  const nearest = least(layout.marks, (mark) => (mark.x - x) ** 2 + (mark.y - y) ** 2);
  const pile = layout.marks.filter((mark) => mark.x === nearest.x && mark.y === nearest.y).map((mark) => mark.row);
  return pile[(pile.indexOf(chosen) + 1) % pile.length];
}

// The nearest point in a direction, where straying sideways costs `straying` times as much.
function rowTowards(layout, row, [dx, dy], straying) {
  const from = layout.marks.find((mark) => mark.row === row);
  const cost = (mark) => {
    const ahead = (mark.x - from.x) * dx - (mark.y - from.y) * dy,
      aside = (mark.x - from.x) * dy + (mark.y - from.y) * dx;
    return ahead > 1e-6 ? ahead + straying * Math.abs(aside) : Infinity;
  };
  return least(layout.marks, cost)?.row ?? row;
}
