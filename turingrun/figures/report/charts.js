// Scales, axes, colour bars and line charts. A scale has share(value), from 0 to 1, and ticks(most).
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const SIGN_WIDTH = 7;

function roundTicks(low, high, most) {
  const rough = (high - low) / most,
    power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough),
    first = Math.ceil(low / step - 1e-9);
  if (!Number.isFinite(first)) return [];
  const digits = digitsFor(Math.max(-low, high), step);
  return range(Math.floor(high / step + 1e-9) - first + 1)
    .map((i) => (first + i) * step)
    .map((value) => ({ value, text: shown(value, digits) }));
}

function linearScale([low, high], margin = 0.05) {
  const flat = high - low <= 1e-12 * Math.abs(high),
    pad = flat ? Math.abs(high) / 20 || 1 : high * margin - low * margin;
  const [from, to] = [low - pad, high + pad],
    share = (value) => (value / 2 - from / 2) / (to / 2 - from / 2);
  return { share, ticks: (most) => roundTicks(from, to, most).map((tick) => ({ ...tick, at: share(tick.value) })) };
}

// For values that are logarithms already.
function decadeScale(ends, margin) {
  const { share, ticks } = linearScale(ends, margin),
    [low, high] = ends;
  const whole = (most) => ticks(most).filter((tick) => Number.isInteger(tick.value));
  const decades = (most) => whole(most).map((tick) => ({ ...tick, text: shown(Number(`1e${tick.value}`), 1) }));
  const steps = range(9)
    .map((i) => [1, 2, 5][i % 3] * 10 ** (Math.floor(low) + Math.floor(i / 3)))
    .map((value) => ({ value, text: shown(value, 1) }));
  const within = (most) =>
    (high - low > 0.8 ? steps : linearScale([10 ** low, 10 ** high], 0).ticks(most))
      .map((tick) => ({ ...tick, at: share(Math.log10(tick.value)) }))
      .filter(({ at }) => at >= 0 && at <= 1);
  return { share, ticks: (most) => (high - low >= 2 ? decades(most) : spaced(within(most), 0.5 / most)) };
}

function spaced(ticks, gap) {
  const kept = [];
  for (const tick of ticks) if (!kept.length || tick.at - kept.at(-1).at >= gap) kept.push(tick);
  return kept;
}

// Axes around a plot, whose left margin fits the numbers. x and y give pixels from a scale's shares.
function framed(width, height, across, up, titles = []) {
  const top = 10,
    bottom = height - 40,
    right = width - 16;
  const upTicks = up.ticks(clamp(Math.floor((bottom - top) / 28), 4, 12));
  const left = 14 + (titles[1] ? 20 : 0) + SIGN_WIDTH * Math.max(1, ...upTicks.map((tick) => tick.text.length));
  const x = (share) => left + share * (right - left),
    y = (share) => bottom - share * (bottom - top);
  const longest = Math.max(2, ...across.ticks(10).map((tick) => tick.text.length));
  const acrossTicks = across.ticks(clamp(Math.floor((right - left) / (SIGN_WIDTH * longest + 14)), 2, 12));
  const marks = [
    ...acrossTicks.map((tick) => `M${x(tick.at)} ${bottom}v4`),
    ...upTicks.map((tick) => `M${left} ${y(tick.at)}h-4`),
  ];
  const title = { class: "title", "text-anchor": "middle" };
  const root = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}` },
    svg("path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}${marks.join("")}` }),
    acrossTicks.map((tick) => svg("text", { x: x(tick.at), y: bottom + 17, "text-anchor": "middle" }, tick.text)),
    upTicks.map((tick) => svg("text", { x: left - 7, y: y(tick.at) + 4, "text-anchor": "end" }, tick.text)),
    svg("text", { ...title, x: x(0.5), y: height - 5 }, titles[0]),
    svg("text", { ...title, transform: `translate(14 ${y(0.5)}) rotate(-90)` }, titles[1]),
  );
  return { root, x, y, width: right - left, height: bottom - top };
}

function colourBar(colours, low, high) {
  const bar = html("i"),
    digits = digitsFor(Math.max(-low, high), high - low || Infinity) + 1;
  bar.style.background = `linear-gradient(to right, ${colours.join(",")})`;
  return html("div", { class: "ramp" }, shown(low, digits), bar, shown(high, digits));
}

function figure(title, remark, ...content) {
  return html("figure", {}, html("figcaption", {}, title, " ", html("small", {}, remark)), ...content);
}

// `band` is shaded and `mark` is a dashed line, both along x; `ends` and `limits` replace the ranges of x and y.
function lineChart(title, remark, along, packed, { log, band = [], mark, ends, limits, zero } = {}) {
  if (!packed[0]) return null;
  const curves = packed.filter(Boolean).map(unpackedCurve);
  const across = linearScale(ends ?? extent(curves[0].x), 0);
  const heights = limits ?? extent([...curves.flatMap((curve) => curve.y), zero ? 0 : NaN]);
  const up = log ? decadeScale(heights) : linearScale(heights);
  const { root, x, y, width, height } = framed(320, 175, across, up, [along]);
  const plot = svg("svg", { x: x(0), y: y(1), width, height, viewBox: `${x(0)} ${y(1)} ${width} ${height}` });
  const at = (value) => x(clamp(across.share(value === "inf" ? Infinity : value), -1, 2));
  if (band[0] != null && band[1] != null) {
    plot.append(svg("path", { class: "band", d: `M${at(band[0])} ${y(0)}V${y(1)}H${at(band[1])}V${y(0)}` }));
  }
  if (zero) plot.append(svg("path", { class: "guide", d: `M${x(0)} ${y(up.share(0))}H${x(1)}` }));
  if (Number.isFinite(mark)) plot.append(svg("path", { class: "guide", d: `M${at(mark)} ${y(0)}V${y(1)}` }));
  curves.forEach((curve, n) => {
    const steps = curve.y.map((value, i) => {
      const pen = Number.isFinite(curve.y[i - 1]) ? "L" : "M";
      return Number.isFinite(value)
        ? `${pen}${x(across.share(curve.x[i]))} ${y(clamp(up.share(value), -99, 99))}h0`
        : "";
    });
    plot.append(svg("path", { class: n ? "curve second" : "curve", d: steps.join("") }));
  });
  return figure(title, remark, filled(root, { role: "img", "aria-label": `${title} against ${along}` }, [plot]));
}
