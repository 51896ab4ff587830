"use strict";
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const SETUP = "#b4b9bf", CHANGEOVER = "#111", BLOCKED = "#b3261e", DOWN = "#6b7580", ROW = 28;
const TODAY = -1;
let selected = data.chosen, detail = null, spots = [];

const pointAt = (index) => (index === TODAY ? data.today : data.points[index]);
const number = (value) => (Math.abs(value) < 1 ? String(+value.toPrecision(4)) : String(+value.toFixed(4)));
const time = (ticks) => number(ticks / data.perUnit);

// Names reach the page only through textContent, so they can never become markup.
function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function fillTable(table, header, rows) {
  table.replaceChildren();
  const top = add(table, "tr");
  for (const title of header) add(top, "th", {}, title);
  for (const [style, ...entries] of rows) {
    const row = add(table, "tr", { class: style });
    for (const entry of entries) add(row, "td", {}, entry);
  }
}

function roundTicks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function axis(name, from, to) {
  const values = [data.today, ...data.points].map((point) => point.metrics[name]);
  const least = Math.min(...values), most = Math.max(...values);
  const margin = Math.max(0.07 * (most - least), 1e-6 * most) || 1;
  const low = least - (most > least ? margin : 1), high = most + (most > least ? margin : 1);
  const ticks = roundTicks(low, high, 7).filter((tick) => !["wip", "late_parts"].includes(name) || Number.isInteger(tick));
  return { ticks, at: (value) => from + ((value - low) / (high - low)) * (to - from) };
}

function drawFront() {
  const svg = $("front"), across = $("across").value, up = $("up").value;
  const x = axis(across, 74, 630), y = axis(up, 296, 8);
  svg.replaceChildren();
  for (const tick of x.ticks) {
    add(svg, "line", { class: "grid", x1: x.at(tick), x2: x.at(tick), y1: 8, y2: 296 });
    add(svg, "text", { x: x.at(tick), y: 312, "text-anchor": "middle" }, number(tick));
  }
  for (const tick of y.ticks) {
    add(svg, "line", { class: "grid", x1: 74, x2: 630, y1: y.at(tick), y2: y.at(tick) });
    add(svg, "text", { x: 68, y: y.at(tick) + 4, "text-anchor": "end" }, number(tick));
  }
  add(svg, "text", { x: 352, y: 334, "text-anchor": "middle" }, data.labels[across]);
  add(svg, "text", { transform: "translate(12 152) rotate(-90)", "text-anchor": "middle" }, data.labels[up]);
  const others = [...data.points.keys()].filter((index) => index !== data.chosen);
  spots = [TODAY, ...others, data.chosen].map((index) => {
    const { metrics } = pointAt(index), cx = x.at(metrics[across]), cy = y.at(metrics[up]);
    const kind = index === TODAY ? "today" : index === data.chosen ? "chosen" : "";
    const r = kind || others.length < 60 ? 6 : 3.5;
    const dot = add(svg, "circle", { class: `point ${kind}`, cx, cy, r, "data-point": index });
    add(dot, "title", {}, `${number(metrics[across])}, ${number(metrics[up])}`);
    const side = cx > 560 ? { x: cx - 13, "text-anchor": "end" } : { x: cx + 13 };
    if (kind) add(svg, "text", { ...side, y: cy - 5 }, kind);
    return { index, cx, cy };
  });
  const { cx, cy } = spots.find((spot) => spot.index === selected);
  add(svg, "circle", { class: "ring", cx, cy, r: 10 });
}

function drawFigures() {
  const point = pointAt(selected);
  $("heading").textContent = selected === TODAY ? "Today's order"
    : `Point ${point.number}${selected === data.chosen ? " (chosen)" : ""}`;
  const rows = Object.entries(point.metrics).map(([name, value]) => {
    const today = data.today.metrics[name];
    const gain = today ? `${((100 * (today - value)) / Math.abs(today)).toFixed(1)}%` : value > 0 ? "worse" : "-";
    return [data.objectives.includes(name) ? "objective" : "", data.labels[name], number(value), number(today), gain];
  });
  fillTable($("figures"), ["", "This point", "Today", "Gain"], rows);
  const losses = Object.entries(point.metrics).filter(([name, value]) => value > data.today.metrics[name] + 1e-9 * Math.abs(value)
    && (!["wip", "combined"].includes(name) || data.objectives.includes(name)));
  $("losses").textContent = !losses.length ? "" : `Worse than today's order in: ${losses.map(([name]) => data.labels[name]).join("; ")}.`;
  const late = detail.late.map((part) => data.parts[part]);
  $("late").textContent = !data.due ? "" : !late.length ? "No part is late."
    : `${late.length} late: ${late.slice(0, 25).join(", ")}${late.length > 25 ? ", ..." : ""}`;
}

function* operations() {
  let finish = 0, index = 0, option = 0;
  const length = (name) => detail[name]?.[index] ?? 0;
  for (const machine of data.machines.keys()) {
    for (const [place, part] of detail.sequence.entries()) {
      if (!data.works[part][machine] || detail.elsewhere?.[option++]) continue;
      const start = finish + length("gaps"), begun = start + data.setup[part][machine] + length("setupPauses");
      finish = start + data.busy[part][machine] + length("pauses");
      yield { machine, place, part, start, begun, finish, changeover: length("changeovers"), blocked: length("blocked") };
      index += 1;
    }
  }
}

function drawMachines(height) {
  const svg = $("machines");
  svg.replaceChildren();
  const labels = data.machines.map((own, machine) => {
    const station = data.stations?.[machine] ?? own, name = own.startsWith(station) ? own : `${station}: ${own}`;
    const used = detail.utilization[machine], isBottleneck = data.bottleneck.includes(machine);
    const shown = name.length > 24 ? `${name.slice(0, 23)}\u2026` : name;
    const text = `${shown}${isBottleneck ? " (bottleneck)" : ""} \u00b7 ${used < 0 ? "unused" : `${Math.round(100 * used)}%`}`;
    return add(svg, "text", { class: isBottleneck ? "bottleneck" : "", y: ROW * machine + 18, "text-anchor": "end" }, text);
  });
  const width = Math.max(...labels.map((label) => label.getComputedTextLength())) + 10;
  for (const label of labels) label.setAttribute("x", width - 8);
  svg.setAttribute("width", width);
  svg.setAttribute("height", height);
}

function drawGantt() {
  const svg = $("gantt"), bottom = ROW * data.machines.length;
  drawMachines(bottom + 22);
  const width = ($("scroller").clientWidth - 1) * 2 ** $("zoom").value;
  const end = pointAt(selected).metrics.makespan, scale = (width - 24) / (end * data.perUnit);
  // Among many thin bars, only bands of one colour can be followed down the line.
  const inView = data.parts.length / 2 ** $("zoom").value, alike = inView <= 40 ? 1 : 5 * Math.ceil(inView / 100);
  svg.replaceChildren();
  svg.setAttribute("width", width);
  svg.setAttribute("height", bottom + 22);
  add(svg, "rect", { class: "band", y: ROW * data.bottleneck[0], width, height: ROW * data.bottleneck.length });
  data.stations?.forEach((station, machine) => {
    if (machine && station !== data.stations[machine - 1]) add(svg, "line", { class: "station", x2: width, y1: ROW * machine, y2: ROW * machine });
  });
  for (const tick of roundTicks(0, end, Math.max(2, width / 90))) {
    const x = 4 + tick * data.perUnit * scale;
    add(svg, "line", { class: "grid", x1: x, x2: x, y2: bottom });
    add(svg, "text", { x, y: bottom + 16, "text-anchor": "middle" }, number(tick));
  }
  for (const { machine, place, part, start, begun, finish, changeover, blocked } of operations()) {
    const group = add(svg, "g", { class: "operation" }), name = data.parts[part];
    const bar = (from, to, fill, height) => to > from && add(group, "rect", {
      x: 4 + from * scale, width: (to - from) * scale, y: ROW * machine + (ROW - height) / 2, height, fill,
    });
    add(group, "title", {}, `${name} on ${data.machines[machine]}: ${time(start)} to ${time(finish)}`);
    bar(start - changeover, start, CHANGEOVER, 6);
    bar(start, begun, SETUP, 13);
    bar(finish, finish + blocked, BLOCKED, 10);
    const work = bar(begun, finish, data.colours[(data.family?.[part] ?? Math.floor(place / alike)) % data.colours.length], 22);
    if ((finish - begun) * scale > 6) work.setAttribute("stroke", "white");
    if ((finish - begun) * scale > 6.5 * name.length + 2) {
      add(group, "text", { class: "name", x: 4 + ((begun + finish) / 2) * scale, y: ROW * machine + 18 }, name);
    }
  }
  const hatch = add(svg, "pattern", { id: "hatch", width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" });
  add(hatch, "rect", { width: 5, height: 5, fill: "#f4f6f8" });
  add(hatch, "rect", { width: 1.5, height: 5, fill: DOWN });
  data.down.forEach((spells, machine) => {
    for (const [from, to] of spells.filter(([from]) => from < end)) {
      const x = 4 + from * data.perUnit * scale, length = (Math.min(to, end) - from) * data.perUnit * scale;
      const spell = add(svg, "rect", { class: "down", x, width: length, y: ROW * machine + 2, height: ROW - 4 });
      add(spell, "title", {}, `${data.machines[machine]} is down: ${number(from)} to ${number(to)}`);
    }
  });
}

function drawSequence() {
  const first = new Map(), late = new Set(detail.late);
  for (const { part, start } of operations()) if (!first.has(part)) first.set(part, start);
  const header = ["#", "Part", ...(data.family ? ["Family"] : []), "Start", "Completion", "Throughput"];
  fillTable($("sequence"), data.due ? [...header, "Due", "Late by"] : header, detail.sequence.map((part, place) => {
    const completion = detail.completion[part], due = data.due?.[part] ?? null;
    const lateness = [due === null ? "-" : number(due), late.has(part) ? number(completion / data.perUnit - due) : ""];
    return [
      late.has(part) ? "late" : "", place + 1, data.parts[part], ...(data.family ? [data.families[data.family[part]]] : []),
      time(first.get(part)), time(completion), time(detail.throughput[part]), ...(data.due ? lateness : []),
    ];
  }));
}

async function select(index) {
  const bytes = Uint8Array.from(atob(pointAt(index).packed), (letter) => letter.charCodeAt(0));
  selected = index;
  const unpacked = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  if (selected !== index) return; // A later click has overtaken this one.
  detail = unpacked;
  drawFront();
  drawFigures();
  drawGantt();
  drawSequence();
}

function setUp() {
  const names = [...new Set([...data.objectives, "underutilization", "mean_wip", ...Object.keys(data.today.metrics)])];
  ["across", "up"].forEach((id, place) => {
    for (const name of names) add($(id), "option", { value: name }, data.labels[name]);
    $(id).selectedIndex = place;
    $(id).onchange = drawFront;
  });
  const keys = data.families?.length <= data.colours.length
    ? data.families.map((name, index) => [name, data.colours[index]]) : [["processing", data.colours[0]]];
  keys.push(["setup", SETUP], ...(data.family ? [["changeover", CHANGEOVER]] : []));
  if (data.hasBuffers) keys.push(["blocked", BLOCKED]);
  if (data.down.some((spells) => spells.length)) keys.push(["down", `repeating-linear-gradient(135deg, ${DOWN} 0 1.5px, #f4f6f8 0 4px)`]);
  for (const [name, colour] of keys) {
    add($("legend"), "i").style.background = colour;
    add($("legend"), "span", {}, name);
  }
  $("front").onclick = (event) => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform($("front").getScreenCTM().inverse());
    const distance = (spot) => Math.hypot(spot.cx - at.x, spot.cy - at.y);
    const nearest = spots.reduce((best, spot) => (distance(spot) <= distance(best) ? spot : best));
    select(Number(event.target.dataset.point ?? nearest.index));
  };
  const step = (by) => select(Math.min(Math.max(selected + by, 0), data.points.length - 1));
  $("previous").onclick = () => step(-1);
  $("next").onclick = () => step(1);
  $("reset").onclick = () => select(data.chosen);
  $("zoom").oninput = window.onresize = () => detail && drawGantt();
  select(data.chosen);
}

setUp();
