// Pictures of a run's field: a plane, and for a volume its isosurface and slices.
const FIELD_COLOURS = data.ramps.sequential.map((hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16)));

// colourAt(i, j) gives [r, g, b], or nothing for a clear pixel; j counts upwards.
function paint(canvas, width, height, colourAt) {
  const image = new ImageData(width, height);
  for (let j = 0; j < height; j++) {
    for (let i = 0; i < width; i++) {
      const colour = colourAt(i, j),
        at = 4 * (i + width * (height - 1 - j));
      if (!colour) continue;
      image.data.set(colour, at);
      image.data[at + 3] = 255;
    }
  }
  Object.assign(canvas, { width, height }).getContext("2d").putImageData(image, 0, 0);
}

function losses(picture) {
  const thinned = picture.shape.some((length, i) => length < picture.cells[i]);
  const words = [
    thinned && `thinned to ${picture.shape.join(" × ")} of ${picture.cells.join(" × ")}`,
    picture.image.startsWith("data:image/jpeg") && "compressed with loss",
  ].filter(Boolean);
  return words.length ? `; ${words.join(", ")}` : "";
}

function slider(label, most, value, onInput) {
  const input = html("input", { type: "range", min: 0, max: most, value, "aria-label": label }),
    caption = html("span");
  const update = () => {
    caption.textContent = onInput(input.valueAsNumber);
    input.setAttribute("aria-valuetext", caption.textContent);
  };
  input.addEventListener("input", update);
  update();
  return html("label", { class: "control" }, caption, input);
}

// A plane, or with three axes one layer in z. `aspect` is its width over its height.
function planeFigure(title, picture, levels, aspect, extents, depth) {
  const [nx, ny, nz] = picture.shape,
    canvas = html("canvas", { role: "img", "aria-label": title });
  canvas.style.aspectRatio = clamp(aspect, 1 / 8, 8);
  canvas.style.width = `${100 * clamp(aspect * 1.3, 1 / 6, 1)}%`;
  const draw = (k) => paint(canvas, nx, ny, (i, j) => FIELD_COLOURS[levels[i + nx * (j + ny * k)]]);
  const layer = (k) => {
    draw(k);
    return `slice at z = ${shown(((k * picture.steps[2] + 0.5) * depth) / picture.cells[2], 3)}`;
  };
  if (!nz) draw(0);
  const made = figure(
    title,
    "",
    canvas,
    colourBar(data.ramps.sequential, picture.low, picture.high),
    html("p", { class: "hint" }, extents, losses(picture)),
    nz ? slider("slice", nz - 1, nz >> 1, layer) : null,
  );
  return filled(made, { class: "tall" }, []);
}

function interpolator(levels, [nx, ny, nz]) {
  const filledIn = levels.map((level) => level || 0);
  return (x, y, z) => {
    const u = clamp(x * nx - 0.5, 0, nx - 1),
      v = clamp(y * ny - 0.5, 0, ny - 1),
      w = clamp(z * nz - 0.5, 0, nz - 1);
    const i = u | 0,
      j = v | 0,
      k = w | 0,
      a = u - i,
      b = v - j,
      c = w - k;
    const di = a ? 1 : 0,
      dj = b ? nx : 0,
      dk = c ? nx * ny : 0,
      p = i + nx * (j + ny * k),
      q = p + dk;
    const near =
      (filledIn[p] * (1 - a) + filledIn[p + di] * a) * (1 - b) +
      (filledIn[p + dj] * (1 - a) + filledIn[p + dj + di] * a) * b;
    const far =
      (filledIn[q] * (1 - a) + filledIn[q + di] * a) * (1 - b) +
      (filledIn[q + dj] * (1 - a) + filledIn[q + dj + di] * a) * b;
    return near * (1 - c) + far * c;
  };
}

// Casts parallel rays through the box and shades where the field first passes the level. Lengths are shares of the box.
function paintSolid(canvas, pixels, sample, shape, size, { turn, tilt, level }) {
  const [ct, st, cp, sp] = [Math.cos(turn), Math.sin(turn), Math.cos(tilt), Math.sin(tilt)];
  const ahead = [-ct * cp, -st * cp, -sp],
    right = [-st, ct, 0],
    up = [-ct * sp, -st * sp, cp];
  const light = ahead.map((value, a) => 0.75 * value + 0.35 * right[a] - 0.55 * up[a]);
  const scale = size.map((length) => Math.hypot(...size) / length),
    ray = ahead.map((value, a) => value * scale[a]);
  const step = 0.7 / Math.max(...ray.map((value, a) => Math.abs(value) * shape[a]));
  const lit = (colour, normal) => {
    const facing = normal.reduce((sum, value, a) => sum + value * light[a], 0) / (Math.hypot(...normal) || 1);
    return colour.map((value) => value * (0.4 + 0.6 * Math.max(facing, 0)));
  };
  paint(canvas, pixels, pixels, (i, j) => {
    const [u, v] = [(i + 0.5) / pixels - 0.5, (j + 0.5) / pixels - 0.5];
    const from = scale.map((s, a) => 0.5 + s * (u * right[a] + v * up[a]));
    const entries = ray.map((d, a) => ((d > 0 ? 0 : 1) - from[a]) / d);
    const exits = ray.map((d, a) => ((d > 0 ? 1 : 0) - from[a]) / d);
    const enter = Math.max(...entries),
      leave = Math.min(...exits);
    if (!(enter < leave)) return null;
    for (let t = enter, before = 0; t < leave; t += step) {
      const value = sample(from[0] + t * ray[0], from[1] + t * ray[1], from[2] + t * ray[2]);
      if (value > level && t === enter) {
        return lit(
          [250, 205, 110],
          entries.map((entry, a) => (entry === enter ? Math.sign(ray[a]) : 0)),
        );
      }
      if (value > level) {
        const hit = from.map((start, a) => start + (t - (step * (value - level)) / (value - before)) * ray[a]);
        const beside = (a, sign) => sample(...hit.map((p, b) => p + (a === b ? sign / 2 / shape[a] : 0)));
        return lit(
          [80, 165, 235],
          shape.map((cells, a) => (beside(a, 1) - beside(a, -1)) * cells * scale[a]),
        );
      }
      before = value;
    }
    return [
      [233, 237, 242],
      [224, 229, 236],
      [243, 245, 248],
    ][exits.indexOf(leave)];
  });
}

function solidFigure(title, picture, levels, size) {
  const label = `${title}; arrow keys turn it`;
  const canvas = html("canvas", { class: "solid", tabindex: 0, role: "application", "aria-label": label });
  const inside = levels.filter((level) => !Number.isNaN(level)),
    sample = interpolator(levels, picture.shape);
  const view = {
    turn: -1.05,
    tilt: 0.45,
    level: Math.round(inside.reduce((sum, level) => sum + level, 0) / inside.length),
  };
  let sharpening;
  const draw = () => {
    paintSolid(canvas, 110, sample, picture.shape, size, view);
    clearTimeout(sharpening);
    sharpening = setTimeout(
      () => canvas.isConnected && paintSolid(canvas, 400, sample, picture.shape, size, view),
      250,
    );
  };
  const rotate = (turn, tilt) => {
    Object.assign(view, { turn: view.turn - turn, tilt: clamp(view.tilt + tilt, -1.5, 1.5) });
    draw();
  };
  canvas.addEventListener(
    "pointermove",
    (event) => event.buttons && rotate(event.movementX / 99, event.movementY / 99),
  );
  canvas.addEventListener("keydown", (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    rotate(ARROWS[event.key][0] * 0.2, ARROWS[event.key][1] * -0.2);
  });
  const control = slider("level", 255, view.level, (level) => {
    view.level = level;
    draw();
    return `solid above ${shown(picture.low + ((picture.high - picture.low) * level) / 255)}`;
  });
  return filled(figure(title, "drag to turn", canvas, control), { class: "tall" }, []);
}

async function fieldFigures(run, species, row) {
  const { picture, title } = species,
    size = run.settings.size ?? [];
  if (!picture) return [];
  const levels = await unpackedPicture(picture);
  if (size.length === 1) {
    const extents = `x from 0 to ${shown(size[0], 4)} across, t from ${run.times.map((t) => shown(t, 4)).join(" to ")} up`;
    return [planeFigure(`${title} in space and time`, picture, levels, 1, extents)];
  }
  const box = `box ${size.map((length) => shown(length, 4)).join(" × ")}, x across and y up`;
  const plane = planeFigure(
    `${title} at t = ${shown(summary("end_time", row))}`,
    picture,
    levels,
    size[0] / size[1],
    box,
    size[2],
  );
  const flat = size.length === 2 || summary("pattern", row) === "uniform";
  return flat ? [plane] : [solidFigure(`Isosurface of ${title}`, picture, levels, size), plane];
}
