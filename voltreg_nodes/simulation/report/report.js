// The pointer reads values, the slider picks a minute, and a click on a bus follows it through time.
(async () => {
  const bytes = Uint8Array.from(atob(document.currentScript.dataset.packed), (c) => c.charCodeAt(0));
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const data = await new Response(stream).json();
  const { names, parents, points, along, frames, minutes, clocks } = data;
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const [slider, clock, tip] = ["minute", "clock", "tip"].map((id) => document.getElementById(id));

  const field = {};
  for (const [name, [unit, buses]] of Object.entries(data.fields)) {
    field[name] = buses.map((steps) => {
      let sum = 0;
      return steps.map((step) => ((sum += step) === data.unknown ? NaN : sum * unit));
    });
  }
  const reference = (k, f) => (data.hold ? (field.v_min_pu[k][f] + field.v_max_pu[k][f]) / 2 : 0);
  const shown = (name, k, f) => field[name][k][f] - reference(k, f);
  let frame = data.frame;
  let picked = -1;

  function scale(span) {
    const [low, high, start, end] = span.split(" ").map(Number);
    const to = (value) => start + ((value - low) / (high - low)) * (end - start);
    return Object.assign(to, { low, high });
  }
  function overlay(svg, name, d) {
    let path = svg.querySelector(`.${name}`);
    if (!path) path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
    path.setAttribute("class", name);
    path.setAttribute("d", d);
  }
  function nearest(items, distance) {
    const distances = items.map(distance);
    return distances.reduce((best, value, at) => (value < distances[best] ? at : best), 0);
  }
  function places(svg) {
    if ("tree" in svg.dataset) return points;
    const y = scale(svg.dataset.y);
    return field[`${svg.dataset.profile}v_pu`].map((values, k) => [along[k], y(values[frame])]);
  }

  function drawTree(svg) {
    const side = svg.dataset.tree;
    const shade = (v) => (isNaN(v) ? data.edges.length + 1 : data.edges.filter((edge) => edge <= v).length);
    const shades = points.map((_, k) => shade(shown(`${side}v_pu`, k, frame)));
    const wire = ([x, y], k) => `M${points[parents[k]]}${data.elbows ? `V${y}H${x}` : `L${x} ${y}`}`;
    const dot = (point) => `M${point}h0`;
    const fill = (layer, mark, wanted) =>
      all(`.${layer} path`, svg).forEach((path, shade) =>
        path.setAttribute("d", points.map((point, k) => (wanted(k, shade) ? mark(point, k) : "")).join("")),
      );
    fill("wires", wire, (k, shade) => shades[k] === shade);
    fill("dots", dot, (k, shade) => shades[k] === shade);
    fill("rings", dot, (k) => field[`${side}violation_pu`][k][frame]);
  }
  function drawProfile(svg) {
    const [y, at] = [scale(svg.dataset.y), places(svg)];
    const tick = (values, k) =>
      k && y.low <= values[frame] && values[frame] <= y.high ? `M${along[k] - 3} ${y(values[frame])}h6` : "";
    overlay(svg, "line", parents.map((parent, k) => `M${at[parent]}L${at[k]}`).join(""));
    overlay(svg, "limits", [field.v_min_pu, field.v_max_pu].flatMap((buses) => buses.map(tick)).join(""));
  }
  function drawCursor(i) {
    for (const svg of all("svg[data-x]")) {
      overlay(svg, "cursor", `M${scale(svg.dataset.x)(minutes[i])} 0V${svg.viewBox.baseVal.height - 24}`);
    }
  }
  function draw() {
    slider.value = frame;
    clock.textContent = clocks[frames[frame]];
    hint.textContent = picked < 0 ? "Click a bus to follow it over time" : `Bus ${names[picked]} is the black line above`;
    if (frames.length < minutes.length) hint.textContent += ` (${frames.length} of ${minutes.length} moments)`;
    all("[data-tree]").forEach(drawTree);
    all("[data-profile]").forEach(drawProfile);
    drawCursor(frames[frame]);
    for (const svg of all("[data-tree], [data-profile]")) {
      overlay(svg, "picked", picked < 0 ? "" : `M${places(svg)[picked]}m-9 0a9 9 0 1 0 18 0a9 9 0 1 0-18 0`);
    }
    for (const svg of all("[data-follows]")) {
      const [x, y] = [scale(svg.dataset.x), scale(svg.dataset.y)];
      const stroke = ([px, py], f, at) => (isNaN(py) ? "" : `${f && !isNaN(at[f - 1][1]) ? "L" : "M"}${px} ${py}`);
      const point = (i, f) => [x(minutes[i]), y(shown(svg.dataset.follows, picked, f))];
      overlay(svg, "picked", picked < 1 ? "" : frames.map(point).map(stroke).join(""));
    }
  }

  function describeBus(k) {
    const value = (name, digits) => field[name][k][frame].toFixed(digits).replace("NaN", "?");
    const beside = (text) => text("") + (field.uncontrolled_v_pu ? `; with no control ${text("uncontrolled_")}` : "");
    const phases = (side) => [..."abc"].map((p) => field[`${side}v${p}_pu`][k][frame]).map((v) => (v > 0.01 ? v.toFixed(4) : "–"));
    return [
      `bus ${names[k]}, ${clocks[frames[frame]]}: ${data.states[field.state[k][frame]]}`,
      beside((side) => `${value(`${side}v_pu`, 4)} pu`),
      ...(field.va_pu ? [`phases ${beside((side) => phases(side).join(", "))}`] : []),
      `limits ${value("v_min_pu", 4)} to ${value("v_max_pu", 4)} pu`,
      `its devices give ${value("der_kw", 1)} kW and ${value("der_kvar", 1)} kvar`,
    ];
  }
  function describeMinute(svg, i) {
    const row = ([name, sides]) => `${name}: ${sides.map((values) => values[i] ?? "?").join(" to ")}`;
    return "chart" in svg.dataset ? [clocks[i], ...data.readouts[svg.dataset.chart].map(row)] : [];
  }
  function under(svg, event) {
    const pixel = new DOMPoint(Math.floor(event.clientX), Math.floor(event.clientY));
    const { x, y } = pixel.matrixTransform(svg.getScreenCTM().inverse());
    if (!svg.dataset.x) return nearest(places(svg), (place) => Math.hypot(place[0] - x, place[1] - y));
    const to = scale(svg.dataset.x);
    return nearest(minutes, (minute) => Math.abs(to(minute) - x));
  }
  for (const svg of all("svg")) {
    svg.onpointermove = (event) => {
      const at = under(svg, event);
      if (svg.dataset.x) drawCursor(at);
      tip.textContent = (svg.dataset.x ? describeMinute(svg, at) : describeBus(at)).join("\n");
      tip.hidden = !tip.textContent;
      tip.style.left = 0;
      tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
      tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
    };
    svg.onpointerleave = () => {
      tip.hidden = true;
      drawCursor(frames[frame]);
    };
    svg.onclick = (event) => {
      const at = under(svg, event);
      if (svg.dataset.x) frame = nearest(frames, (i) => Math.abs(i - at));
      else picked = at === picked ? -1 : at;
      draw();
    };
  }

  const hint = slider.parentNode.appendChild(document.createElement("span"));
  Object.assign(slider, { min: 0, max: frames.length - 1, hidden: false });
  slider.oninput = () => {
    frame = Number(slider.value);
    draw();
  };
  draw();
})();
