// The controls, and the state that they share with the diagram.
const LONGEST_MENU = 100;
const view = {
  row: data.first_row,
  across: data.axes[data.plotted[0]],
  up: data.axes[data.plotted[1]],
  variable: variables.get(data.coloured),
};
let layout = null;

function choose(row) {
  view.row = row;
  if (view.across) {
    if (!layout?.marks.some((mark) => mark.row === row)) layout = drawDiagram(view);
    markChosen(layout, row);
    for (const { d, show } of positionControls) show(positionOf(row, d));
  }
  showPanel(row);
}

function redraw() {
  layout = null;
  for (const { d, element } of positionControls) {
    element.hidden = [view.across, view.up].some((axis) => axis?.dimension === d && !axis.scattered);
  }
  if (view.across)
    [byId("across").value, byId("up").value] = [data.axes.indexOf(view.across), data.axes.indexOf(view.up)];
  choose(view.row);
}

function menu(id, label, options, value, onChange) {
  const select = html(
    "select",
    { id },
    options.map(([key, text]) => html("option", { value: key }, text)),
  );
  select.value = value;
  select.addEventListener("change", () => onChange(select.value));
  return html("div", { class: "control" }, html("label", { for: id }, label), select);
}

function positionControl(dimension, d) {
  const [axis, ...columns] = data.axes.filter((candidate) => candidate.dimension === d),
    id = `dimension-${d}`;
  const text = (i) =>
    shown(axis.values[i], 7) + columns.map((c, n) => `${n ? "," : ":"} ${shown(c.values[i], 4)}`).join("");
  const go = (i) => choose(movedTo(view.row, d, Number(i)));
  if (dimension.length <= LONGEST_MENU) {
    const element = menu(
      id,
      axis.title,
      range(dimension.length).map((i) => [i, text(i)]),
      0,
      go,
    );
    return { d, element, show: (i) => (element.lastChild.value = i) };
  }
  const input = html("input", { id, type: "range", min: 0, max: dimension.length - 1 }),
    label = html("label", { for: id });
  input.addEventListener("input", () => go(input.value));
  const show = (i) => {
    [input.value, label.textContent] = [i, `${axis.title} = ${shown(axis.values[i], 7)}`];
    input.setAttribute("aria-valuetext", text(i));
  };
  return { d, element: html("div", { class: "control" }, label, input), show };
}

// Choosing the axis that the other side has swaps the two.
function axisMenu(side, other, label, extra) {
  return menu(side, label, [...data.axes.map((axis, i) => [i, axis.title]), ...extra], 0, (i) => {
    if (view[other] === data.axes[i] && view[other]) view[other] = view[side];
    view[side] = data.axes[i];
    if (!view.across) [view.across, view.up] = [view.up, undefined];
    redraw();
  });
}

const positionControls = data.dimensions.map(positionControl).filter(({ d }) => data.dimensions[d].length > 1);
const colourable = data.variables.filter(({ name }) => name !== "run_id").map(({ name }) => [name, name]);
byId("controls").append(
  menu("colour", "Colour by", colourable, data.coloured, (name) => {
    view.variable = variables.get(name);
    redraw();
  }),
  axisMenu("across", "up", "Across", []),
  axisMenu("up", "across", "Up", [[-1, "(no axis)"]]),
  ...positionControls.map(({ element }) => element),
);

byId("diagram").addEventListener("click", (event) => {
  choose(rowUnder(layout, event, view.row));
});
byId("diagram").addEventListener("pointermove", (event) => {
  const row = rowUnder(layout, event);
  byId("pointed").textContent = `${placeOf(row)}: ${shown(valueOf(view.variable, row))}`;
});
byId("diagram").addEventListener("pointerleave", () => byId("pointed").replaceChildren());
byId("diagram").addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const jumps = { PageUp: view.row - 1, PageDown: view.row + 1, Home: 0, End: rowCount - 1 };
  const row = ARROWS[event.key] ? rowTowards(layout, view.row, ARROWS[event.key], view.up ? 2 : 0) : jumps[event.key];
  if (row === undefined) return;
  event.preventDefault();
  choose(clamp(row, 0, rowCount - 1));
});
byId("copy").addEventListener("click", async () => {
  try {
    await navigator.clipboard.writeText(byId("command").textContent);
    byId("copy").textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(byId("command"));
    byId("copy").textContent = "Selected";
  }
});
addEventListener("resize", () => view.across && diagramWidth() !== layout.width && redraw());

byId("tally").textContent = data.tally;
byId("notes").append(...data.notes.map((note) => html("p", { class: "note" }, note)));
byId("equations").textContent = data.equations;
byId("config").textContent = data.config;
byId("versions").append(...definitions(Object.entries(data.versions)));
byId("sweep").hidden = !view.across;
document.querySelector("main").classList.toggle("single", !view.across);
redraw();
